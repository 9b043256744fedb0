package reassembly

import "time"

// Connections.
const (
	// maxLive is above what a busy proxy holds, at 1.3 KB each.
	maxLive = 120_000
	// maxIdle is three times MySQL's default wait_timeout.
	maxIdle = 24 * time.Hour
	// maxHalfOpenIdle outlasts the longest pause between retries of a SYN.
	maxHalfOpenIdle = 3 * time.Minute
	// maxTombstones closed connections are remembered, which is more than
	// Linux has ephemeral ports.
	maxTombstones = 1 << 15
)

// Waiting. Taps and multi-queue cards reorder frames by milliseconds. A wait
// lasts for waitTime and waitSegments both, so that neither a burst nor a
// pause cuts it short, but never beyond maxWaitTime or maxWaitSegments.
const (
	waitTime        = time.Second
	waitSegments    = 32
	maxWaitTime     = 30 * time.Second
	maxWaitSegments = 1 << 14
	// maxStalls waits in a row are granted to bytes that their receiver lacks
	// too, since retransmissions back off.
	maxStalls = 64
	// maxOpening segments are enough to tell where a stream starts.
	maxOpening = 1024
)

// Memory for segments that wait.
const (
	// maxBuffered, for one connection, is twice Linux's largest default window.
	maxBuffered = 16 << 20
	// maxBufferedTotal keeps gopacket's page cache, which doubles, at 63 MB.
	maxBufferedTotal = 56 << 20
	// heldOverhead is charged for the record of a segment outside gopacket.
	heldOverhead = 128
	// gopacket finds a segment's place by walking back through its queue.
	// Each segment earns stepsPerSegment such steps and maxSteps can be saved
	// up, which keeps time linear in whatever order segments come.
	stepsPerSegment = 64
	maxSteps        = 1 << 26
)

// Distances between sequence numbers.
const (
	// maxAhead is how far a number may lead all others and be believed on the
	// word of one frame.
	maxAhead = 4 << 20
	// maxBehind is older than any retransmission. A number further back is
	// taken to lie ahead, across the wrap.
	maxBehind = 256 << 20
	// maxResetAhead is how far a RST may lead when nothing bears it out: one
	// unscaled window.
	maxResetAhead = 1 << 16
)

// Copies of a connection.
const (
	// synSlots SYNs are remembered. A NAT forwards one within microseconds.
	synSlots = 1 << 10
	// maxOriginals, the most recently active, are tried for a late start.
	maxOriginals = 64
	// maxCopies of one connection are compared with it at a time.
	maxCopies = 8
	// maxSamples segments of each direction are compared, by their first sampleBytes.
	maxSamples  = 16
	sampleBytes = 256
)
