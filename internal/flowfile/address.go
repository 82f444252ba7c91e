package flowfile

import (
	"cmp"
	"regexp"
)

var schemePattern = regexp.MustCompile(`^([a-z][a-z0-9_]+)://`)

// schemeOf returns the SCHEME of SCHEME://REST, or "" for a file's path.
func schemeOf(name string) string {
	if m := schemePattern.FindStringSubmatch(name); m != nil {
		return m[1]
	}
	return ""
}

// servedBy names the group of blocks, or the plugin, that reads and writes a path or an address.
func servedBy(name string) string {
	scheme := schemeOf(name)
	if scheme == "tcp" { // as GNU Radio writes a ZeroMQ address
		return "zmq"
	}
	return cmp.Or(scheme, "file")
}

// typeFunctions let an expression choose a block by what it is to open.
var typeFunctions = map[string]func(string) string{
	"source_type": func(name string) string { return servedBy(name) + ".source" },
	"sink_type":   func(name string) string { return servedBy(name) + ".sink" },
}
