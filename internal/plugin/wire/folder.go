package wire

import (
	"os"
	"runtime"
)

// SocketParent is the temporary folder, unless that is missing or too long for a socket's address.
func SocketParent() string {
	const longest = 60
	info, err := os.Stat(os.TempDir())
	fits := err == nil && info.IsDir() && len(os.TempDir()) <= longest
	if fits || runtime.GOOS == "windows" { // where plugins listen on loopback
		return os.TempDir()
	}
	return "/tmp"
}
