package disk

import (
	"errors"

	"golang.org/x/sys/windows"
)

var (
	// A share's connection was lost, and with it the open files.
	staleErrors = []error{windows.ERROR_NETNAME_DELETED, windows.ERROR_UNEXP_NET_ERR}
	// Access is also denied to a file that is open elsewhere, or is about to be removed.
	busyErrors = []error{
		windows.ERROR_SHARING_VIOLATION, windows.ERROR_LOCK_VIOLATION, windows.ERROR_ACCESS_DENIED,
		windows.ERROR_DELETE_PENDING, windows.ERROR_USER_MAPPED_FILE,
	}
	noSyncErrors = []error{errors.ErrUnsupported, windows.ERROR_INVALID_FUNCTION}
)
