package analyze

// These bound the records of one file that wait: its reader stops until the
// sink has caught up.
const (
	chunkRecords  = 128
	chunksPerFile = 2
)

// outbox carries the records of one file to the sink, which takes the files in order.
type outbox struct {
	run    *run
	chunk  []output
	chunks chan []output
	due    chan struct{} // closed once the earlier files are delivered
}

func newOutbox(r *run) *outbox {
	return &outbox{run: r, chunks: make(chan []output, chunksPerFile), due: make(chan struct{})}
}

func (b *outbox) add(o output) {
	if b.chunk = append(b.chunk, o); len(b.chunk) == chunkRecords || o.flush {
		b.send()
	}
}

func (b *outbox) close() {
	b.send()
	close(b.chunks)
}

func (b *outbox) send() {
	if len(b.chunks) == cap(b.chunks) {
		b.awaitTurn()
	}
	b.chunks <- b.chunk
	b.chunk = nil
}

func (b *outbox) awaitTurn() {
	select {
	case <-b.due:
	default:
		defer b.run.lendJob()()
		<-b.due
	}
}

// deliver returns when the outbox is closed and empty.
func (b *outbox) deliver() {
	close(b.due)
	for chunk := range b.chunks {
		for _, o := range chunk {
			b.run.deliver(o)
		}
	}
}
