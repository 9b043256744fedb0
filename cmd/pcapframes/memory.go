package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"sync"

	"github.com/google/gopacket/layers"

	"github.com/pcapframes/pcapframes/internal/analyze"
)

// softMemoryLimit makes the collector work harder as the heap nears it, rather
// than let the heap double. Only floods of connections come that far.
const softMemoryLimit = 400 << 20

// The garbage collector allows garbage in proportion to megabytes of gopacket's
// tables and caches that are never touched.
const (
	firstGCPercent   = 200 // an audit of long connections ends before the first collection; it may hold for the second too
	auditGCPercent   = 50  // garbage is rare, so it need not pile up over a long capture
	listingGCPercent = 100 // also for a diagnosis: 200 takes a third more memory, and saves little time
)

func limitMemory() {
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(softMemoryLimit)
	}
}

// emptyDecoderTables spares each collection a quarter of a million pointers, by
// which gopacket finds a layer's decoder. This program asks it for none.
var emptyDecoderTables = sync.OnceFunc(func() {
	clear(layers.EthernetTypeMetadata[:])
	clear(layers.PPPTypeMetadata[:])
})

func paceCollector(sink *analyze.Sink) {
	emptyDecoderTables()
	if os.Getenv("GOGC") != "" {
		return
	}
	later := auditGCPercent
	if sink.Message != nil || sink.Exchange != nil || sink.Value != nil || sink.Event != nil || sink.Incident != nil {
		later = listingGCPercent
	}
	debug.SetGCPercent(firstGCPercent)
	runtime.AddCleanup(new([32]byte), func(percent int) { debug.SetGCPercent(percent) }, later)
}

// The browser keeps its rows, up to limits of their own. They hold no pointers,
// so collecting is cheap, and garbage in the usual proportion would double them.
const (
	browserGCPercent   = 10
	browserMemoryLimit = 1 << 30
)

func paceBrowser() {
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(browserMemoryLimit)
	}
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(browserGCPercent)
	}
}
