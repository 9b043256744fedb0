package proto

import "github.com/pcapframes/pcapframes/dissect/internal/wire"

// Attribute returns the value of one of a login's connection attributes, or nil.
func (l *Login) Attribute(name string) []byte {
	for c := wire.NewCursor(l.Attributes); c.Len() > 0; {
		if key, value := ReadLenencBytes(&c), ReadLenencBytes(&c); string(key) == name {
			return value
		}
	}
	return nil
}
