package memory

import (
	"io/fs"
	"os"
	"path"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

func limits() []Limit {
	root := os.DirFS("/")
	found := cgroupLimits(root)
	var system unix.Sysinfo_t
	if unix.Sysinfo(&system) == nil {
		found = append(found, Limit{float64(system.Totalram) * float64(system.Unit), physical})
	}
	for _, r := range []struct {
		resource int
		field    int // of /proc/self/statm: the pages that count against the limit already
		source   string
	}{
		{unix.RLIMIT_AS, 0, "what ulimit -v leaves"},
		{unix.RLIMIT_DATA, 5, "what ulimit -d leaves"},
	} {
		var limit unix.Rlimit
		if unix.Getrlimit(r.resource, &limit) == nil && limit.Cur != unix.RLIM_INFINITY {
			found = append(found, Limit{max(float64(limit.Cur)-mapped(root, r.field), 0), r.source})
		}
	}
	return found
}

// mapped returns one field of /proc/self/statm, in bytes.
func mapped(root fs.FS, field int) float64 {
	text, _ := fs.ReadFile(root, "proc/self/statm") // without it, nothing is known to be in use
	fields := strings.Fields(string(text))
	if field >= len(fields) {
		return 0
	}
	pages, _ := strconv.ParseFloat(fields[field], 64)
	return pages * float64(os.Getpagesize())
}

// cgroupLimits reads the limits of this process's control group and of those above
// it, in either version. Containers and Slurm jobs are limited this way.
func cgroupLimits(root fs.FS) []Limit {
	groups, _ := fs.ReadFile(root, "proc/self/cgroup") // there may be none
	var found []Limit
	for line := range strings.Lines(string(groups)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 {
			continue
		}
		mount, file := "sys/fs/cgroup", "memory.max"
		if strings.Contains(fields[1], "memory") {
			mount, file = "sys/fs/cgroup/memory", "memory.limit_in_bytes"
		} else if fields[1] != "" {
			continue
		}
		for group := path.Clean("/" + fields[2]); ; group = path.Dir(group) {
			text, _ := fs.ReadFile(root, path.Join(mount, group, file))
			if bytes, err := strconv.ParseFloat(strings.TrimSpace(string(text)), 64); err == nil {
				found = append(found, Limit{bytes, "the limit of this job or container"})
			}
			if group == "/" {
				break
			}
		}
	}
	return found
}
