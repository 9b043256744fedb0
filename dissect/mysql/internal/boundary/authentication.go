package boundary

// ContinuesLogin reports whether data is one turn of an authentication: whole
// packets in sequence, numbered after the greeting and the login.
func ContinuesLogin(data []byte) bool {
	const firstID, lastID = 2, 16
	var next uint8
	for {
		h, body, rest, ok := splitPacket(data)
		if !ok || len(body) < h.Length || h.ID < firstID || h.ID > lastID || next != 0 && h.ID != next {
			return false
		}
		if len(rest) == 0 {
			return true
		}
		data, next = rest, h.ID+1
	}
}
