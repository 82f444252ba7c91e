package text

import (
	"regexp"
	"strings"
)

// plainWord has nothing that a shell acts on. A leading = is zsh's.
var plainWord = regexp.MustCompile(`^[\w./-][\w./:=+,-]*$`)

// ShellWord quotes an argument, if need be, so that a POSIX shell passes it on unchanged.
func ShellWord(word string) string {
	if plainWord.MatchString(word) {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}
