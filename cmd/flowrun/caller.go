package main

import (
	"io"
	"os"
)

// callerVariable is set by a program that drives flowrun, as the Python package does. It names a file for the error that ends the command.
const callerVariable = "FLOWRUN_CALLER"

// caller is such a program. The zero value is a person.
type caller struct {
	errorFile string
	gone      chan struct{} // closed when our standard input ends, which it does even if the caller is killed
}

func findCaller() caller {
	c := caller{errorFile: os.Getenv(callerVariable)}
	if c.errorFile == "" {
		return c
	}
	_ = os.Unsetenv(callerVariable) // it is not the caller of what we start
	c.gone = make(chan struct{})
	lifeline := os.Stdin
	os.Stdin, _ = os.Open(os.DevNull)
	go func() {
		_, _ = io.Copy(io.Discard, lifeline)
		close(c.gone)
	}()
	return c
}

// tell hands over the command's error, if it can.
func (c caller) tell(err error) (told bool) {
	return c.errorFile != "" && os.WriteFile(c.errorFile, []byte(err.Error()), 0o600) == nil
}
