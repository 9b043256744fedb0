package prefault

import (
	"syscall"
	"testing"
	"unsafe"

	"github.com/google/gopacket/layers"
)

func TestAdviceIsAboutTheTables(t *testing.T) {
	for first, table := range map[*byte]*[1 << 16]layers.EnumMetadata{&ethernetTypes: &layers.EthernetTypeMetadata, &pppTypes: &layers.PPPTypeMetadata} {
		advised := pages(first)
		start, end := uintptr(unsafe.Pointer(&advised[0])), uintptr(unsafe.Pointer(table))+unsafe.Sizeof(*table)
		if start < uintptr(unsafe.Pointer(table)) || start+uintptr(len(advised)) != end {
			t.Errorf("%d bytes at %#x are not the end of the table at %p", len(advised), start, table)
		}
		if err := syscall.Madvise(advised, syscall.MADV_NORMAL); err != nil {
			t.Error(err)
		}
	}
}
