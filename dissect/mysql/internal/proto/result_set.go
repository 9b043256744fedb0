package proto

// ResultSet is the shape of a result's rows.
type ResultSet struct {
	Width  uint64
	Binary bool
	// Doubtful is set if the width, the types or the kind of row are not known for sure.
	Doubtful bool
	// Undefined is set if the server left the definitions out.
	Undefined bool
	Types     []ValueType
	Names     []string // only while a message is being looked for
}

// Typed reports whether every column's type is known.
func (r *ResultSet) Typed() bool { return !r.Doubtful && uint64(len(r.Types)) == r.Width }

// Fits reports whether body can be one of the rows.
func (r *ResultSet) Fits(body []byte) bool {
	switch {
	case r.Doubtful:
		return true
	case !r.Binary:
		return TextRowFits(body, r.Width)
	case r.Typed():
		return BinaryRowFits(body, r.Types)
	}
	return body[0] == OKMarker
}
