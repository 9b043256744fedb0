package reassembly

import "testing"

const stillOpen = "c open; s open; open"

func TestOrder(t *testing.T) {
	run(t, []scenario{
		{"in order", "handshake; c 0 0 ping; |; s 0 4 pong; |", "c ping; |; s pong; |; " + stillOpen},
		{"reordered", "handshake; c 6 0 ghi; c 3 0 def; |; c 0 0 abc; |", "|; c abc; c def; c ghi; |; " + stillOpen},
		{"duplicates", "handshake; c 3 0 def; c 3 0 def; c 0 0 abc; c 0 0 abc", "c abc; c def; " + stillOpen},
		{"overlap across the wrap", "handshake; c 0 0 abcd; c 2 0 cdefgh", "c abcd; c efgh; " + stillOpen},
		{"one segment covers several holes", "handshake; c 2 0 cd; c 6 0 gh; c 0 0 abcdefghij", "c ab; c cd; c ef; c gh; c ij; " + stillOpen},
		{"a retransmission is awaited for long", "handshake; c 3 0 def; s 0 0; wait; wait; wait; c 0 0 abc", "c abc; c def; " + stillOpen},
		{"data on a SYN", "c -1 - SYN abc; s -1 3 SYN; c 3 0 def", "c abc; c def; " + stillOpen},
		{"data on a repeated SYN", "c -1 - SYN; c -1 - SYN abc; s -1 3 SYN", "c abc; " + stillOpen},
		{"data on a SYN that is sent again", "c -1 - SYN abc; s -1 0 SYN; c 0 0 abc", "c abc; " + stillOpen},
		{"keep-alives", "handshake; c -1 0 ?; c 0 0 abc; s 0 3; c 2 0 ?; c 2 0; c 3 0 def", "c abc; c def; " + stillOpen},
		{"a keep-alive fills no hole", "handshake; s 0 3; after 9s; c 2 0 ?", "c gap 3; c open; s open; c capture.gap@0; open"},
		{"zero-window probes", "handshake; c 0 0 abc; s 0 3; c 3 0 d; s 0 3; c 3 0 d; c 3 0 def", "c abc; c d; c ef; " + stillOpen},
		{"delivered bytes conflict", "handshake; c 0 0 abc; c 3 0 def; s 0 6; c 1 0 bcdXfg", "c abc; c def; c g; c open; s open; c tcp.conflicting_data@4; open"},
		{"queued bytes conflict", "handshake; c 3 0 def; c 4 0 XY; c 0 0 abc", "c abc; c def; c open; s open; c tcp.conflicting_data@4; open"},
	})
}

func TestTurns(t *testing.T) {
	run(t, []scenario{
		{"reply before request", "handshake; s 0 4 pong; |; c 0 0 ping; |", "|; c ping; s pong; |; " + stillOpen},
		{"all backward", "handshake; s 2 4 R2; c 2 2 Q2; s 0 2 R1; c 0 0 Q1", "c Q1; s R1; c Q2; s R2; " + stillOpen},
		{"FIN before what it acknowledges", "handshake; s 0 4 FIN; c 0 0 ping", "c ping; s FIN; c open; closed by server"},
		{"RST before what it acknowledges", "handshake; s 0 4 RST; c 0 0 ping", "c ping; s RST; c dropped; reset by server"},
		{"a pause does not end a wait", "handshake; after 5m; s 0 4 pong; c 0 0; c 0 0; c 0 0 ping", "c ping; s pong; " + stillOpen},
		{"a retransmission acknowledges its own reply", "handshake; s 0 4 pong; c 0 4 ping; |", "c ping; s pong; |; " + stillOpen},
	})
}

func TestOpening(t *testing.T) {
	run(t, []scenario{
		{"SYN-ACK before SYN", "s -1 0 SYN; c -1 - SYN; s 0 0 hi; |", "s hi; |; " + stillOpen},
		{"data before the handshake", "c 0 2 login; s 0 0 hi; s -1 0 SYN; c -1 - SYN; |", "s hi; c login; |; " + stillOpen},
		{"data overtakes its SYN", "c 3 0 def; c -1 - SYN; s -1 0 SYN; c 0 0 abc", "c dropped; s dropped; reused; c abc; c def; " + stillOpen},
		{"no handshake, login before greeting", "c 0 2 login; s 0 0 hi; wait; |", "s hi; c login; |; " + stillOpen},
		{"no handshake, first segment last", "s 4 0 ef; s 2 0 cd; c 0 6 login; s 0 0 ab", "s ab; s cd; s ef; c login; " + stillOpen},
		{"a late start is no gap", "c 0 100; s 900 0 row", "s row; " + stillOpen},
		{"a late start with a lost reply", "c 0 0 Q1; c 2 2 Q2; s 2 4 R2", "c Q1; s gap 2; c Q2; s R2; c open; s open; s capture.gap@0; open"},
		{"a late start on a keep-alive", "c -1 0 ?; s 0 0; c 0 0 ping", "c ping; " + stillOpen},
		{"a late start on an empty keep-alive", "c -1 0; s 0 0; wait; c 0 0 ping", "c ping; " + stillOpen},
		{"a late start on single bytes", "c 0 0 Z; s 0 1; c 1 0 B", "c Z; c B; " + stillOpen},
		{"a late start on a corrupt number", "c -900000000 0 junk; c 0 0 ab; c 2 0 cd", "c ab; c cd; c open; s open; c capture.limit@4; open"},
		{"SYN lost", "s -1 0 SYN; c 2 0 cd; s 0 4", "c gap 2; c cd; c open; s open; c capture.gap@0; open"},
		{"SYN-ACK lost", "c -1 - SYN; c 0 0; s 0 0 hi", "s hi; " + stillOpen},
		{"SYN-ACK and more lost", "c -1 - SYN; c 0 2 login; s 2 5 ok", "s gap -1; c login; s ok; c open; s open; s capture.gap@0; open"},
		{"a second SYN cookie", "c -1 - SYN; s 70000 0 SYN; c -1 - SYN; s -1 0 SYN; c 0 0 ping; s 0 4 pong", "c ping; s pong; " + stillOpen},
		{"simultaneous open", "c -1 - SYN; s -1 - SYN; c -1 0 SYN; s -1 0 SYN; c 0 0 ping", "c ping; " + stillOpen},
		{"refused", "c -1 - SYN; s 7 0 RST; wait; wait; |", "s RST; c dropped; refused by server; |"},
		{"reset after a life that was not captured", "c -1 - SYN; s 7 148 RST; wait; wait; |", "c gap 148; s RST; c dropped; c capture.gap@0; reset by server; |"},
		{"refused, then accepted", "c -1 - SYN; s 90000000 0 RST; handshake; c 0 0 ping", "c ping; " + stillOpen},
		{"a refusal of something else", "c -1 - SYN; s 7 90000000 RST", "c open; s open; unanswered"},
		{"unanswered", "c -1 - SYN; c -1 - SYN", "c open; s open; unanswered"},
		{"unanswered for minutes", "c -1 - SYN; wait; after 4m; wait; |", "c expired; s expired; unanswered; |"},
		{"answered late", "c -1 - SYN; wait; wait; s -1 0 SYN; s 0 0 hi; |", "s hi; |; " + stillOpen},
	})
}

func TestGaps(t *testing.T) {
	run(t, []scenario{
		{"lost request", "handshake; s 0 4 pong; |; wait; |", "|; c gap 4; s pong; |; c open; s open; c capture.gap@0; open"},
		{"acknowledged hole", "handshake; c 0 0 ab; c 4 0 ef; s 0 6; wait; wait; |", "c ab; c gap 2; c ef; |; c open; s open; c capture.gap@2; open"},
		{"one hole over two turns", "handshake; c 0 0 Q1; c 2 2 Q2; c 4 4 Q3; s 4 6 R3", "c Q1; s gap 2; c Q2; s gap 2; c Q3; s R3; c open; s open; s capture.gap@0; open"},
		{"holes on both sides", "handshake; s 2 0 cd; c 2 4 yz", "s gap 2; s cd; c gap 2; c yz; c open; s open; s capture.gap@0; c capture.gap@0; open"},
		{"only the FIN reveals it", "handshake; c 0 0 ab; c 6 0 FIN", "c ab; c gap 4; c FIN; s open; c capture.gap@2; closed by client"},
		{"only an acknowledgment reveals it", "handshake; c 0 0 ab; s 0 6", "c ab; c gap 4; c open; s open; c capture.gap@2; open"},
		{"only a RST reveals it", "handshake; c 0 0 ab; c 6 0 RST", "c ab; c gap 4; c RST; s dropped; c capture.gap@2; reset by client"},
		{"a lost FIN is no byte", "handshake; c 0 0 ab; s 0 3 FIN; c 3 1; wait; wait; |", "c ab; s dropped; c dropped; closed by client; |"},
		{"a lost FIN before a reply", "handshake; c 0 0 ab; s 0 3 ok; wait; wait; s 2 3 FIN", "c ab; s ok; s dropped; c dropped; closed by client"},
		{"a lost segment and a lost FIN", "handshake; s 0 4; s 0 5 FIN", "c gap 4; s dropped; c dropped; c capture.gap@0; closed by client"},
		{"a lost byte is no FIN", "handshake; c 0 0 ab; s 0 3 ok; wait; wait; c 3 2 cd", "c ab; c gap 1; s ok; c cd; c open; s open; c capture.gap@2; open"},
		{"snaplen", "handshake; c 0 0 ab cut=5; |; c 7 0 cut=2; c 9 0 cd", "c ab; c gap 5; |; c gap 2; c cd; c open; s open; c capture.snaplen@2; open"},
		{"snaplen, reordered", "handshake; c 7 0 cd cut=1; c 10 0 ef; c 0 0 ab cut=5; |", "c ab; c gap 5; c cd; c gap 1; c ef; |; c open; s open; c capture.snaplen@2; open"},
		{"client only", "c -1 - SYN; c 0 0; wait; c 0 9 login; |; c 5 20; |; c 5 20 FIN; c 6 21", "s gap 9; c login; |; s gap 11; |; c FIN; s dropped; s capture.one_sided@0; closed by client"},
		{"server only", "s -1 0 SYN; s 0 0 hi; wait; s 2 5 ok; |", "s hi; c gap 5; s ok; |; c open; s open; c capture.one_sided@0; open"},
		{"a hole in the only side", "c 0 0 ab; wait; c 4 0 ef; wait; |", "c ab; c gap 2; c ef; |; c open; s open; c capture.gap@2; open"},
	})
}

func TestDistantNumbers(t *testing.T) {
	run(t, []scenario{
		{"corrupt seq", "handshake; c 900000000 0 junk; c 900000000 0 junk; c 0 0 ab; |", "c ab; |; c open; s open; c capture.limit@2; open"},
		{"corrupt ack", "handshake; c 0 900000000 ab; wait; s 0 2 ok; |", "c ab; s ok; |; " + stillOpen},
		{"corrupt FIN", "handshake; c 900000000 0 FIN; c 0 0 ab", "c ab; " + stillOpen},
		{"corrupt length", "handshake; c 0 0 junk cut=900000000; c 0 0 ab", "c ab; c open; s open; c capture.limit@0; open"},
		{"slightly corrupt ack", "handshake; c 0 5000 ab; c 2 0; c 2 0; c 2 0; c 2 0; wait; s 0 2 ok; |", "c ab; s ok; |; " + stillOpen},
		{"50 MB lost", "handshake; c 0 0 ab; c 50000002 0 cd; c 50000004 0 ef", "c ab; c gap 50000000; c cd; c ef; c open; s open; c capture.gap@2; open"},
		{"3 GB lost", "handshake; c 3000000000 0 cd; s 0 3000000002 ok; |", "c gap 3000000000; c cd; s ok; |; c open; s open; c capture.gap@0; open"},
		{"a large request lost", "handshake; s 0 50000000 ok; c 50000000 2 FIN", "c gap 50000000; s ok; c FIN; s open; c capture.gap@0; closed by client"},
		{"large unseen replies", "c 0 0 Q1; wait; c 2 50000000 Q2; c 4 100000000 Q3; c 6 100000009 Q4", "c Q1; s gap 50000000; c Q2; s gap 50000000; c Q3; s gap 9; c Q4; c open; s open; s capture.one_sided@0; open"},
	})
}

func TestEnds(t *testing.T) {
	run(t, []scenario{
		{"closed at the last acknowledgment", "handshake; c 0 0 ab FIN; s 0 3 FIN; |; c 3 1; |", "c ab; c FIN; s FIN; |; closed by client; |"},
		{"closed without it", "handshake; s 0 0 FIN; c 0 1 FIN; wait; |", "s FIN; c FIN; closed by server; |"},
		{"half closed", "handshake; c 0 0 ab FIN; wait; wait; s 0 3 ok FIN", "c ab; c FIN; s ok; s FIN; closed by client"},
		{"FIN before the last bytes", "handshake; c 2 0 FIN; c 0 0 ab; c 2 0 FIN", "c ab; c FIN; s open; closed by client"},
		{"bytes beyond the FIN", "handshake; c 2 0 FIN; c 0 0 abcd", "c ab; c FIN; s open; c tcp.conflicting_data@2; closed by client"},
		{"bytes beyond a RST", "handshake; c 0 0 RST; c 0 0 ab", "c RST; s dropped; c tcp.conflicting_data@0; reset by client"},
		{"a keep-alive after the FIN", "handshake; c 0 0 FIN; s 0 1; c 0 0 ?", "c FIN; s open; closed by client"},
		{"RST from a closed socket", "handshake; s 0 0 err FIN; c 0 0 ab; s 0 - RST; wait; |", "s err; s FIN; c ab; c dropped; reset by server; |"},
		{"FIN inside the stream", "handshake; c 0 0 ab; c 1 0 FIN; c 2 0 cd", "c ab; c cd; " + stillOpen},
		{"reset, with bytes under way", "handshake; s 0 0 RST; c 0 0 ab; |; wait; |", "s RST; c ab; |; c dropped; reset by server; |"},
		{"reset, with a FIN under way", "handshake; s 0 0 RST; c 0 0 FIN; |", "s RST; c FIN; reset by server; |"},
		{"FIN, then RST", "handshake; c 0 0 FIN; s 0 1 ok; c 1 - RST; c 1 - RST", "c FIN; s ok; s dropped; reset by client"},
		{"a RST's text", "handshake; s 0 0 RST go-away", "s RST; c dropped; reset by server"},
		{"RST with a garbage ack", "handshake; s 0 900000000 RST; |", "s RST; |; c dropped; reset by server"},
		{"RST before the last bytes", "handshake; s 3 0 RST; s 0 0 err; wait; wait; |", "s err; s RST; c dropped; reset by server; |"},
		{"RST after a lost FIN or byte", "handshake; s 1 0 RST; wait; wait; |", "s dropped; c dropped; reset by server; |"},
		{"stale RST", "handshake; s 0 0 abc; c 0 3; s 1 0 RST; wait; wait; s 3 0 def", "s abc; s def; " + stillOpen},
		{"stale RST without acknowledgments", "handshake; s 0 0 abc; s 1 0 RST; wait; wait; s 3 0 def", "s abc; s def; " + stillOpen},
		{"RST that the bytes pass", "handshake; s 3 0 RST; s 0 0 abc; s 3 0 def; wait; wait", "s abc; s def; " + stillOpen},
		{"RST ahead of a sender that goes on", "handshake; s 5000 0 RST; wait; wait; s 0 0 abc", "s abc; " + stillOpen},
		{"RST out of the window", "handshake; s 1000000 0 RST; c 900000000 0 RST", stillOpen},
		{"nothing but a RST", "s 5 - RST", "s RST; c dropped; reset by server"},
		{"ports reused", "handshake; c 0 0 ab; c 999 - SYN; |", "c ab; c dropped; s dropped; reused; |; c open; s open; unanswered"},
	})
}

func TestReplyAfterClose(t *testing.T) {
	const late = "handshake; c 0 0 ab FIN; s 0 3 ok FIN; "
	run(t, []scenario{
		{"refused", late + "c 3 - RST; |", "c ab; c FIN; s ok; s dropped; closed by client; |"},
		{"taken", late + "c 3 3; |", "c ab; c FIN; s ok; s FIN; closed by client; |"},
		{"taken, then reset", late + "c 3 2; c 3 - RST", "c ab; c FIN; s ok; s FIN; closed by client"},
		{"neither is captured", late + "|; wait; |", "c ab; c FIN; s ok; |; s FIN; closed by client; |"},
		{"no reply", "handshake; c 0 0 ab FIN; s 0 3 FIN; c 3 - RST", "c ab; c FIN; s FIN; closed by client"},
		{"a request into a closed connection", "handshake; s 0 0 FIN; c 0 1 ab FIN; s 1 - RST", "s FIN; c ab; c dropped; closed by server"},
	})
}

func TestStalls(t *testing.T) {
	const shut, reset = "handshake; s 0 0 ab; c 0 2 win=0; after 3s; ", "c dropped; reset by server"
	run(t, []scenario{
		{"still shut", shut + "c 0 2 win=0; after 1s; s 2 0 RST", "s ab; s RST; peer stalled 4s; " + reset},
		{"the longest spell", shut + "c 0 2 win=9; after 9s; c 0 2 win=0; after 1s; c 0 2 win=9; s 2 0 RST", "s ab; s RST; peer stalled 3s; " + reset},
		{"before its latest data", shut + "c 0 2 win=9; c 0 2 Q win=9; s 2 1 RST", "s ab; c Q; s RST; " + reset},
		{"data while it is shut", shut + "c 0 2 Q win=0; after 1s; s 2 1 RST", "s ab; c Q; s RST; peer stalled 1s; " + reset},
		{"a keep-alive is no data", shut + "c -1 2 ? win=0; s 2 0 RST", "s ab; s RST; peer stalled 3s; " + reset},
		{"the opening is lost", shut + "s 2 0 cd; c 0 4 win=0; after 2s; s 4 0 RST", "s ab; s cd; s RST; peer stalled 3s; " + reset},
		{"an outdated window", "handshake; s 0 0 ab; c 0 2 win=9; c 0 1 win=0; after 3s; s 2 0 RST", "s ab; s RST; " + reset},
		{"data after an end that is held", shut + "c 0 2 win=9; s 4 0 FIN; c 0 5 Q win=9",
			"s ab; s gap 2; s FIN; peer stalled 3s; c Q; c open; s capture.gap@2; closed by server"},
	})
}

func TestUrgentByte(t *testing.T) {
	run(t, []scenario{
		{"alone", "handshake; c 0 0 ! urg=1; c 1 0 ab; s 0 3 ok; |", "c ab; s ok; |; " + stillOpen},
		{"among others, and repeated", "handshake; c 0 0 ab!cd urg=3; c 0 0 ab!cd urg=3", "c ab; c cd; " + stillOpen},
		{"announced ahead", "handshake; c 0 0 ab urg=4; c 2 0 c! urg=2", "c ab; c c; " + stillOpen},
		{"reordered", "handshake; c 5 0 ef; c 2 0 c!d urg=2; c 0 0 ab", "c ab; c c; c d; c ef; " + stillOpen},
		{"cut off", "handshake; c 0 0 ab cut=4 urg=4", "c ab; c gap 1; c gap 2; c open; s open; c capture.snaplen@2; open"},
	})
}
