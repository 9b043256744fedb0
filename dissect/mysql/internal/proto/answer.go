package proto

// Answer is a fact that a late start can leave open.
type Answer uint8

const (
	Unknown Answer = iota
	No
	Yes
)

func AnswerOf(b bool) Answer {
	if b {
		return Yes
	}
	return No
}
