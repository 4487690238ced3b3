package memory

import "golang.org/x/sys/unix"

// limits leaves out ulimit -v, which macOS does not enforce.
func limits() []Limit {
	bytes, err := unix.SysctlUint64("hw.memsize")
	if err != nil {
		return nil
	}
	return []Limit{{float64(bytes), physical}}
}
