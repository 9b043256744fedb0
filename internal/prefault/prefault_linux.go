package prefault

import (
	"syscall"
	"unsafe"
)

// The first bytes of the tables. Importing layers would put its init first.
var (
	//go:linkname ethernetTypes github.com/google/gopacket/layers.EthernetTypeMetadata
	ethernetTypes byte
	//go:linkname pppTypes github.com/google/gopacket/layers.PPPTypeMetadata
	pppTypes byte
)

const tableSize = 1 << 16 * 5 * unsafe.Sizeof(uintptr(0))

// populateWrite is MADV_POPULATE_WRITE, since Linux 5.14.
const populateWrite = 23

func init() {
	go func() {
		for _, advice := range []int{syscall.MADV_HUGEPAGE, populateWrite} {
			_ = syscall.Madvise(pages(&ethernetTypes), advice)
			_ = syscall.Madvise(pages(&pppTypes), advice)
		}
	}()
}

// pages returns a table from its first page boundary on, as madvise wants it.
func pages(table *byte) []byte {
	skip := -uintptr(unsafe.Pointer(table)) % uintptr(syscall.Getpagesize())
	return unsafe.Slice(table, tableSize)[skip:]
}
