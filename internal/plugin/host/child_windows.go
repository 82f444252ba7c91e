package host

import (
	"os"
	"os/exec"
	"syscall"
)

// childAttributes keeps the console's Ctrl-C from the plugin, which must go on draining.
func childAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{CreationFlags: syscall.CREATE_NEW_PROCESS_GROUP}
}

func ownExecutable() (string, error) { return os.Executable() }

// killGroup ends the plugin. It fails only if that is gone already.
func killGroup(leader *os.Process) { _ = leader.Kill() }

func start(command *exec.Cmd) error { return command.Start() }
