package host

import "syscall"

// childAttributes keeps the terminal's Ctrl-C from the plugin, which must go on draining, and
// has the kernel kill it with the host, even if it hangs before it can notice.
func childAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}

// ownExecutable names the running program even after its file has been replaced.
func ownExecutable() (string, error) { return "/proc/self/exe", nil }
