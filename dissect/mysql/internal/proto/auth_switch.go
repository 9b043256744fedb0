package proto

import (
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
)

const (
	// caching_sha2_password's two verdicts on a scramble.
	FastAuthSuccess = 0x03
	FullAuthNeeded  = 0x04
)

// SwitchedPlugin returns the plugin that a switch or a further factor asks for.
func SwitchedPlugin(body []byte) []byte {
	if len(body) == 1 {
		return []byte("mysql_old_password")
	}
	c := wire.NewCursor(body[1:])
	return terminatedOrRest(&c)
}
