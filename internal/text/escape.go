// Package text words things for a person, and keeps users' text from acting on a terminal.
package text

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Escape spells out each character that a terminal would obey and not show, as \u001b.
// Line ends and tabs stay. The spelling is JSON's, so JSON keeps its meaning.
func Escape(s string) string {
	var escaped strings.Builder
	for i, r := range s {
		isStrayByte := r == utf8.RuneError && !strings.HasPrefix(s[i:], string(utf8.RuneError))
		if isStrayByte || isCommand(r) {
			fmt.Fprintf(&escaped, `\u%04x`, r)
		} else {
			escaped.WriteRune(r)
		}
	}
	return escaped.String()
}

// isCommand covers the C0 and C1 controls, and those that reorder a line.
func isCommand(r rune) bool {
	if r == '\n' || r == '\t' {
		return false
	}
	return unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r)
}
