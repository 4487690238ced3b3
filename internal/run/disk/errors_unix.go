//go:build unix

package disk

import (
	"errors"
	"syscall"
)

var (
	staleErrors = []error{syscall.ESTALE}
	// A Windows share that is mounted here gives these for a file that is open elsewhere.
	busyErrors   = []error{syscall.EBUSY, syscall.ETXTBSY}
	noSyncErrors = []error{errors.ErrUnsupported, syscall.EINVAL, syscall.ENOTTY}
)
