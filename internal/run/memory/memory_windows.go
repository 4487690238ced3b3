package memory

import (
	"unsafe"

	"golang.org/x/sys/windows"
)

// status is Windows' MEMORYSTATUSEX.
type status struct {
	length        uint32
	_             uint32
	totalPhysical uint64
	_             [6]uint64
}

func limits() []Limit {
	s := status{length: uint32(unsafe.Sizeof(status{}))}
	query := windows.NewLazySystemDLL("kernel32.dll").NewProc("GlobalMemoryStatusEx")
	if ok, _, _ := query.Call(uintptr(unsafe.Pointer(&s))); ok == 0 {
		return nil
	}
	return []Limit{{float64(s.totalPhysical), physical}}
}
