package proto

// Capabilities holds MySQL's 32 bits, and MariaDB's above them.
type Capabilities uint64

const (
	CapMySQL            Capabilities = 1 << 0 // if clear, MariaDB's bits are present
	CapConnectWithDB    Capabilities = 1 << 3
	CapCompress         Capabilities = 1 << 5
	CapLocalFiles       Capabilities = 1 << 7
	CapProtocol41       Capabilities = 1 << 9
	CapSSL              Capabilities = 1 << 11
	CapSecureConnection Capabilities = 1 << 15
	CapPluginAuth       Capabilities = 1 << 19
	CapConnectAttrs     Capabilities = 1 << 20
	CapAuthLenenc       Capabilities = 1 << 21
	CapSessionTrack     Capabilities = 1 << 23
	CapDeprecateEOF     Capabilities = 1 << 24
	CapZstd             Capabilities = 1 << 26
	CapQueryAttributes  Capabilities = 1 << 27
	CapMultiFactor      Capabilities = 1 << 28
)
