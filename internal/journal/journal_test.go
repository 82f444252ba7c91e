package journal

import (
	"bytes"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/flowrun-dsp/flowrun/internal/runtime/engine"
)

const (
	headerLine = `{"flowrun_journal":1,"flow":"f","seed":18446744073709551615,"live":true,"reporting":false,"set":{"a":"1"}}` + "\n"
	changeLine = `{"kind":"set","signal_s":0.5,"set":{"gain.db":"-20"},"pins":{"gain":{"at":9007199254740993,"index":5}}}` + "\n"
	swapLine   = `{"kind":"reload","signal_s":1,"files":{"f.toml":"é\n"},"replaced":["rx"],"reached":{"rx.out":7},"leaving":["rx"],"drains":[false]}` + "\n"
	stopLine   = `{"kind":"stop","signal_s":2,"ends":{"tone.out":2000}}` + "\n"
	wholeText  = headerLine + changeLine + swapLine + stopLine
)

// whole is what wholeText says. Its seed and its first place are beyond a float's 53 bits.
var whole = &Journal{
	Header: Header{Version: 1, Flow: "f", Seed: 1<<64 - 1, Live: true, Set: map[string]string{"a": "1"}},
	Entries: []Entry{
		{
			Kind: Set, Seconds: 0.5, Set: map[string]string{"gain.db": "-20"},
			Place: engine.Place{Pins: map[string]engine.Pin{"gain": {At: 1<<53 + 1, Index: 5}}},
		},
		{
			Kind: Reload, Seconds: 1, Files: map[string]string{"f.toml": "é\n"}, Replaced: []string{"rx"},
			Place: engine.Place{Reached: map[string]int64{"rx.out": 7}, Leaving: []string{"rx"}, Drains: []bool{false}},
		},
		{Kind: Stop, Seconds: 2, Place: engine.Place{Ends: map[string]int64{"tone.out": 2000}}},
	},
}

func parse(text string) (*Journal, error) { return Parse("j", strings.NewReader(text)) }

func written(t *testing.T, j *Journal) string {
	path := filepath.Join(t.TempDir(), "journal.jsonl")
	w, err := Create(path, j.Header)
	if err != nil {
		t.Fatal(err)
	}
	for _, entry := range j.Entries {
		_ = w.Add(entry) // Close gives the failure
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestVersionOneIsWrittenAndReadAsStated(t *testing.T) {
	if text := written(t, whole); text != wholeText {
		t.Errorf("the journal is\n%s", text)
	}
	edited := "\ufeff" + strings.ReplaceAll(wholeText, "}\n", "}\r\n\r\n")
	for _, text := range []string{wholeText, edited, strings.TrimSuffix(wholeText, "\n")} {
		if got, err := parse(text); err != nil || !reflect.DeepEqual(got, whole) {
			t.Errorf("%q gives %+v, %v", text, got, err)
		}
	}
}

func TestACutAtAnyByteLosesOnlyItsLine(t *testing.T) {
	for size := len(headerLine); size <= len(wholeText); size++ {
		text := wholeText[:size]
		got, err := parse(text)
		if err != nil {
			t.Fatalf("%q: %v", text, err)
		}
		lacksOnlyNewline := strings.HasPrefix(wholeText[size:], "\n")
		lines := strings.Count(text, "\n")
		torn := 0
		if lacksOnlyNewline {
			lines++
		} else if !strings.HasSuffix(text, "\n") {
			torn = lines + 1
		}
		isSame := func(a, b Entry) bool { return reflect.DeepEqual(a, b) }
		if got.Torn != torn || !slices.EqualFunc(got.Entries, whole.Entries[:lines-1], isSame) {
			t.Errorf("%q gives %+v", text, got)
		}
	}
}

func TestADamagedJournalIsRefusedByItsLine(t *testing.T) {
	for text, want := range map[string]string{
		"":                                               "j is empty",
		headerLine[:20]:                                  "j:1: this is not the first line",
		changeLine:                                       "j:1: this is not the first line",
		`{"flowrun_journal":2,"new":1}`:                  "j:1: this flowrun reads version 1 of the journal's format, not 2",
		headerLine + changeLine[:30] + "\n":              "j:2: the line is damaged",
		headerLine + `{"kind":"set","x":1}`:              `j:2: the line is damaged (json: unknown field "x")`,
		headerLine + `{"kind":"end"}{}` + "\n":           "j:2: the line is damaged (more follows",
		headerLine + `{"kind":"jump"}`:                   `j:2: "jump" is no kind of entry`,
		headerLine + `{"kind":"stop"}`:                   "j:2: the entry's place does not suit a stop",
		wholeText + changeLine:                           "j:5: an entry follows the end",
		strings.Replace(wholeText, `"at":`, `"at":-`, 1): "j:2: the entry's place does not suit a set",
		strings.Replace(wholeText, `[false]`, `[]`, 1):   "j:3: the entry's place does not suit a reload",
	} {
		if _, err := parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, not %q", text, err, want)
		}
	}
}

func FuzzJournal(f *testing.F) {
	f.Add([]byte(wholeText))
	f.Add([]byte(headerLine + changeLine[:40]))
	f.Add([]byte(headerLine + `{"kind":"stop","ends":{}}`)) // of a flow with no source
	f.Fuzz(func(t *testing.T, text []byte) {
		first, err := Parse("j", bytes.NewReader(text))
		if err != nil {
			return
		}
		again, err := parse(written(t, first))
		if err != nil || len(again.Entries) != len(first.Entries) || again.Seed != first.Seed {
			t.Errorf("%+v is written, and read again as %+v, %v", first, again, err)
		}
	})
}
