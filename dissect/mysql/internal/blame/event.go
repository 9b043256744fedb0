package blame

import (
	"fmt"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
	"github.com/pcapframes/pcapframes/internal/spell"
)

// BadEventChecksum is for a whole event of a log that has declared checksums. name is that of its type.
func (j *Judge) BadEventChecksum(m *framing.Message, name string, nextPosition uint64) {
	if !j.Sure() {
		return
	}
	j.blame(dissect.Server, dissect.Finding{Rule: badEventChecksum, At: m.At, Message: j.Number(dissect.Server),
		Detail: fmt.Sprintf("The log declares CRC32 checksums, but an event (%s, next position %d) in a message of %s does not end in the checksum of its bytes.",
			name, nextPosition, spell.Count(m.Length, "byte")),
		Evidence: []dissect.Span{{Label: "event", Length: m.Length - 4, State: dissect.SpanRight}, {Label: "CRC32", Length: 4, State: dissect.SpanWrong}}})
}
