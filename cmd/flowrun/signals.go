package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"
)

// echoTime is how soon a signal may come again and still be the same request:
// timeout(1) sends one to the process, and one to its group.
const echoTime = 100 * time.Millisecond

// interruptible returns a context that Ctrl-C, SIGTERM, a hang-up or the closing of abandoned ends.
// A second signal ends the program, and its plugins go with it.
func interruptible(console io.Writer, abandoned <-chan struct{}) context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	signals := make(chan os.Signal, 4)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	go func() {
		var first os.Signal
		select {
		case <-abandoned:
		case first = <-signals:
			go func() { // a terminal that takes nothing must not hold up a second signal
				_, _ = fmt.Fprintln(console, "\ndraining; press Ctrl-C again to stop at once")
			}()
		}
		asked := time.Now()
		cancel()
		for next := range signals {
			isEcho := next == first && time.Since(asked) < echoTime
			if next != syscall.SIGHUP && !isEcho { // a closing terminal and its shell each send a hang-up
				os.Exit(exitInterrupted)
			}
		}
	}()
	return ctx
}

// dieOnHangUp is for a program that only follows work done elsewhere, which a lost terminal must not cancel.
func dieOnHangUp() {
	if !signal.Ignored(syscall.SIGHUP) {
		signal.Reset(syscall.SIGHUP)
	}
}
