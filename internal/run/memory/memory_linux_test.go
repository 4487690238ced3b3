package memory

import (
	"slices"
	"testing"
	"testing/fstest"
)

func TestCgroupLimitsIncludeTheParents(t *testing.T) {
	for name, files := range map[string]map[string]string{
		"version 2": {
			"proc/self/cgroup":                  "0::/job/step\n",
			"sys/fs/cgroup/job/step/memory.max": "max\n",
			"sys/fs/cgroup/job/memory.max":      "2000\n",
		},
		"version 1": {
			"proc/self/cgroup": "3:cpu:/other\n2:memory:/job/step\n",
			"sys/fs/cgroup/memory/other/memory.limit_in_bytes": "5\n",
			"sys/fs/cgroup/memory/memory.limit_in_bytes":       "2000\n",
		},
	} {
		root := fstest.MapFS{}
		for path, text := range files {
			root[path] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := cgroupLimits(root); len(got) != 1 || got[0].Bytes != 2000 {
			t.Errorf("%s: %v", name, got)
		}
	}
}

func TestThisMachineHasALimit(t *testing.T) {
	if got := AtHand(); got.Bytes < 1e6 || got.Bytes > 1e15 {
		t.Error(got)
	}
	if got := []string{Size(12), Size(999_600), Size(2.5e9)}; !slices.Equal(got, []string{"12 bytes", "1 MB", "2.5 GB"}) {
		t.Error(got)
	}
}
