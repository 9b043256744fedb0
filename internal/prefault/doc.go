// Package prefault shortens the start of a program that imports gopacket/layers.
// It is imported for that effect alone.
//
// The init of layers fills two tables of 2.5 MB, a page fault at a time, which
// is half of all start-up. This package imports nearly nothing, so its own init
// comes earlier, and has an idle core map the pages meanwhile. That is only
// advice to the kernel: no byte changes, and failure costs nothing.
package prefault
