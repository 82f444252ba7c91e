// Package flows embeds the stock flow files.
package flows

import "embed"

// FS holds the stock flows, with their subflows in receivers and parts.
//
//go:embed *.toml */*.toml
var FS embed.FS
