// Package python carries the Python SDK inside the program, so that a new plugin can start with a copy.
package python

import "embed"

// FS holds the folder "flowrun".
//
//go:embed flowrun/*.py flowrun/py.typed
var FS embed.FS
