package replicate

import (
	"errors"
	"io/fs"
	"slices"
)

// Finished reports whether the last command in dir was this request, and ran to its
// end. The error says that Run would refuse the folder.
func (r Request) Finished(dir string) (bool, error) {
	chosen, s, err := catalog(registry).resolve(r)
	if err != nil {
		return false, err
	}
	m, err := readManifest(dir)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return false, nil
	case err != nil:
		return false, err
	case m.Settings.Seed != s.Seed:
		return false, invalid("%s holds a replication whose seed is %d, not %d: choose another --out", dir, m.Settings.Seed, s.Seed)
	}
	sameTargets := slices.EqualFunc(m.Chosen, chosen, func(name string, t target) bool { return name == t.name })
	return m.Complete && sameTargets && m.Settings.String() == s.String(), nil
}
