package text_test

import (
	"encoding/json"
	"strings"
	"testing"
	"unicode/utf8"

	"pgregory.net/rapid"

	"github.com/flowrun-dsp/flowrun/internal/text"
)

func TestEscapeSpellsOutWhatATerminalObeys(t *testing.T) {
	for given, want := range map[string]string{
		"\x1b[2J":          `\u001b[2J`,
		"a\rb\a\x7f":       `a\u000db\u0007\u007f`,
		"\u009b2J":         `\u009b2J`,
		"\x9b2J":           `\ufffd2J`,
		"\u202egpj":        `\u202egpj`,
		"±3 dB\t→\n\ufffd": "±3 dB\t→\n\ufffd",
	} {
		if got := text.Escape(given); got != want {
			t.Errorf("%q gives %s, want %s", given, got, want)
		}
	}
}

func TestEscapedBytesAreSafeAndEscapedJSONMeansTheSame(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		escaped := text.Escape(string(rapid.SliceOf(rapid.Byte()).Draw(r, "bytes")))
		if !utf8.ValidString(escaped) || strings.ContainsAny(escaped, "\x00\a\b\r\x1b\u009b") {
			r.Fatalf("%q", escaped)
		}
		given := rapid.String().Draw(r, "text") + "\u009b\x7f"
		encoded, _ := json.Marshal(given)
		var got string
		if err := json.Unmarshal([]byte(text.Escape(string(encoded))), &got); err != nil || got != given {
			r.Fatalf("%q became %q: %v", given, got, err)
		}
	})
}
