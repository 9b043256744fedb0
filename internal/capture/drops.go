package capture

// The options in which a pcapng file counts the packets that it lacks.
const (
	optionDropCount      = 4 // of a packet: those lost since the one before
	optionInterfaceDrops = 5 // of statistics: since the capture began
	optionSystemDrops    = 7 // likewise
)

// maxDrops is above any true count. Writers store all ones for "unknown".
const maxDrops = 1 << 48

// drops is what the file says that one interface lost.
type drops struct{ betweenPackets, byInterface, bySystem int64 }

// total takes the larger account, since both may tell of the same packets.
func (d drops) total() int64 { return max(d.betweenPackets, d.byInterface+d.bySystem) }

// Dropped returns how many packets the capturing program says that it lost, as
// far as the file has been read. Only pcapng has a place for that.
func (r *Reader) Dropped() int64 {
	sum := r.dropped
	for i := range r.interfaces {
		sum = min(sum+r.interfaces[i].drops.total(), maxDrops)
	}
	return sum
}

// statistics reads an interface statistics block. A faulty one costs no frame, so it is passed over.
func (r *Reader) statistics(body []byte) {
	const fixed = 12 // the interface and a time
	if len(body) < fixed || int64(r.order.uint32(body)) >= int64(len(r.interfaces)) {
		return
	}
	d := &r.interfaces[r.order.uint32(body)].drops
	d.byInterface = max(d.byInterface, r.counter(body[fixed:], optionInterfaceDrops))
	d.bySystem = max(d.bySystem, r.counter(body[fixed:], optionSystemDrops))
}

func (d *drops) addBetweenPackets(n int64) { d.betweenPackets = min(d.betweenPackets+n, maxDrops) }

// counter returns the value of an option, or 0 if it is absent or unknown.
func (r *Reader) counter(options []byte, wanted uint16) int64 {
	for code, value := range r.options(options) {
		if code == wanted && len(value) == 8 && r.order.uint64(value) < maxDrops {
			return int64(r.order.uint64(value))
		}
	}
	return 0
}
