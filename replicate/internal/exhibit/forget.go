package exhibit

import "strings"

// An undoing is kept among the memos, for Forget to call.
type undoing func()

// OnForget has the Forget that covers name call undo, once it has dropped its values.
func (e *Env) OnForget(name string, undo func()) { e.memos.Store(name, undoing(undo)) }

// Forget drops what Once holds under the names that start with prefix, to free its memory.
// A later target that asks for one computes it again.
func (e *Env) Forget(prefix string) {
	var undoings []undoing
	for key, memo := range e.memos.Range {
		if name, _ := key.(string); !strings.HasPrefix(name, prefix) {
			continue
		}
		e.memos.Delete(key)
		if undo, ok := memo.(undoing); ok {
			undoings = append(undoings, undo)
		}
	}
	for _, undo := range undoings {
		undo()
	}
}
