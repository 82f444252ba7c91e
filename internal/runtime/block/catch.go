package block

import (
	"errors"
	"fmt"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
)

// Panic is the error of a block that panicked, or in Python raised an exception by accident.
// It does not wrap the cause, so that panic(sdk.Done) is not taken for an orderly end.
type Panic struct{ Message string }

func (p *Panic) Error() string { return p.Message }

// IsPanic tells whether err is, or wraps, a Panic.
func IsPanic(err error) bool {
	_, is := errors.AsType[*Panic](err)
	return is
}

// Catch turns a block's panic into a Panic. It must be deferred.
func Catch(err *error) {
	if cause := recover(); cause != nil {
		*err = Recovered(cause)
	}
}

// Recovered makes a Panic that names the author's line, and then gives the stack. The deferred function that
// recovered cause must call it directly, while the stack still holds that line.
func Recovered(cause any) error {
	const (
		ownFrames  = 3 // runtime.Callers, Recovered and the deferred function
		mostFrames = 64
	)
	if passed, ok := cause.(*Panic); ok { // from a worker, whose own stack it has
		return passed
	}
	var callers [mostFrames]uintptr
	n := runtime.Callers(ownFrames, callers[:])
	frame := authorsFrame(runtime.CallersFrames(callers[:n]))
	stack := traceback(runtime.CallersFrames(callers[:n]))
	return &Panic{fmt.Sprintf("panicked at %s:%d: %v%s", filepath.Base(frame.File), frame.Line, cause, stack)}
}

// traceback lists the calls from the panic out to the block's method, innermost first.
func traceback(frames *runtime.Frames) string {
	var lines strings.Builder
	for more := true; more; {
		var frame runtime.Frame
		frame, more = frames.Next()
		if slices.ContainsFunc(hosts, func(host string) bool { return strings.HasPrefix(frame.Function, module+host) }) {
			break
		}
		if !strings.HasPrefix(frame.Function, "runtime.") {
			fmt.Fprintf(&lines, "\n  %s\n    %s:%d", path.Base(frame.Function), frame.File, frame.Line)
		}
	}
	return lines.String()
}

// hosts are the SDK's types that call a block's methods.
var hosts = []string{"core/sdk.(*instance).", "core/sdk.(*structType).", "core/sdk.(*Workers).processNext", "core/sdk.(*Workers).learnNext"}

// authorsFrame returns the innermost frame outside Go's runtime and our libraries.
// If the stack has none, it returns the innermost in a library.
func authorsFrame(frames *runtime.Frames) runtime.Frame {
	var fallback runtime.Frame
	for more := true; more; {
		var frame runtime.Frame
		frame, more = frames.Next()
		switch {
		case strings.HasPrefix(frame.Function, "runtime."):
		case !inLibrary(frame):
			return frame
		case fallback.File == "":
			fallback = frame
		}
	}
	return fallback
}

const module = "github.com/flowrun-dsp/flowrun/"

// libraries panic when they are called wrongly, so the fault lies with their caller.
// A final dot stands for one package, and a slash for all those in a folder.
var libraries = []string{"core/sdk.", "core/sdk/cdma.", "core/sdk/uplink.", "core/dsp.", "core/dsp/", "internal/simd."}

func inLibrary(frame runtime.Frame) bool {
	name, ours := strings.CutPrefix(frame.Function, module)
	if !ours || strings.HasSuffix(frame.File, "_test.go") {
		return false
	}
	return slices.ContainsFunc(libraries, func(library string) bool { return strings.HasPrefix(name, library) })
}
