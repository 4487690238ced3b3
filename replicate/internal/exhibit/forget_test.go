package exhibit

import (
	"context"
	"testing"
)

func TestForgetDropsOnlyItsPrefix(t *testing.T) {
	e, computed, undone := &Env{}, map[string]int{}, 0
	e.OnForget("a/limit", func() { undone++ })
	for range 2 {
		for _, name := range []string{"a/x", "b/x"} {
			_, _ = Once(t.Context(), e, name, func(context.Context) (int, error) {
				computed[name]++
				return 0, nil
			})
		}
		e.Forget("a/")
	}
	if computed["a/x"] != 2 || computed["b/x"] != 1 || undone != 1 {
		t.Errorf("computed %v, and undone %d times", computed, undone)
	}
}
