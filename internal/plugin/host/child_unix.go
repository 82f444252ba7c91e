//go:build unix

package host

import (
	"os"
	"syscall"
)

// killGroup ends the plugin and whatever it started. It fails only if they are gone already.
func killGroup(leader *os.Process) { _ = syscall.Kill(-leader.Pid, syscall.SIGKILL) }
