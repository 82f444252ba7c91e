package pmt_test

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"
	"unicode/utf8"

	"pgregory.net/rapid"

	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/format/pmt"
)

// The bytes of each type are checked against GNU Radio itself, in internal/dev/peers.

func TestAnyTextComesBackAsItWasOrAsTheSameJSON(t *testing.T) {
	pieces := rapid.SampledFrom([]string{"[", "]", "{", "}", ",", ":", `"`, `"a"`, "1", "2.5", "true", "null", `"pmt:u8"`, `{"pmt:f32":[1.5]}`, "é", " "})
	rapid.Check(t, func(r *rapid.T) {
		text := strings.Join(rapid.SliceOfN(pieces, 0, 7).Draw(r, "text"), "")
		data, err := pmt.Append(nil, text)
		if err != nil {
			r.Fatal(err)
		}
		back, rest, err := pmt.Decode(append(data, 0xff))
		if err != nil || len(rest) != 1 || back != text && (!json.Valid([]byte(text)) || !json.Valid([]byte(back))) {
			r.Fatalf("%q comes back as %q, with %v", text, back, err)
		}
	})
}

func TestABadValueIsRefused(t *testing.T) {
	for data, want := range map[string]string{
		"":                                 "cut short",
		"\x02\x00\x05ab":                   "cut short",
		"\x0c\xff\xff\xff\xff\x00":         "cut short",
		"\x0a\x0b\xff\xff\xff\xff\x01\x00": "cut short",
		"\x0a\x0c\x00\x00\x00\x00\x00":     "unknown type 12",
		"\x3b":                             "unknown type 59",
		"\x09\x00\x06":                     "dictionary",
		strings.Repeat("\x07", 1000):       "over 32 deep",
	} {
		if _, _, err := pmt.Decode([]byte(data)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20q gives %v, want %s", data, err, want)
		}
	}
}

func TestAHeaderKeepsToItsLimits(t *testing.T) {
	header := pmt.NewHeader(nil, 7)
	if same, err := pmt.AddTag(header, pmt.Tag{Key: "k", Value: strings.Repeat("x", 1025)}); err == nil || !bytes.Equal(same, header) {
		t.Errorf("a long symbol gives %v", err)
	}
	tag := pmt.Tag{Offset: 9, Key: "12", Value: strings.Repeat("x", 1024)}
	count := -1
	for err := error(nil); err == nil; count++ {
		header, err = pmt.AddTag(header, tag)
	}
	var parsed pmt.Header
	items, err := parsed.Parse(append(header, make([]byte, 1<<20)...))
	if err != nil || len(items) != 1<<20 || len(parsed.Tags) != count || parsed.Tags[count-1] != tag || parsed.Offset != 7 {
		t.Errorf("%d tags come back as %d, with %d bytes and %v", count, len(parsed.Tags), len(items), err)
	}
	header[18] = 1 // the count's top byte
	if _, err := parsed.Parse(append(header, make([]byte, 1<<20)...)); err == nil || !strings.Contains(err.Error(), "over 1 MiB") {
		t.Errorf("endless tags give %v", err)
	}
}

func FuzzHeader(f *testing.F) {
	for _, value := range []string{"burst", `"12"`, `[1,2.5,null]`, `{"a":{"pmt:c32":[1.0,"NaN"]},"b":{"pmt:pair":[true,-5000000000]}}`, `{"pmt:vector":[{"pmt:list":["x"]}]}`} {
		header, err := pmt.AddTag(pmt.NewHeader(nil, 5), pmt.Tag{Offset: 6, Key: "key", Value: value})
		flowtest.Must(f, err)
		f.Add(header)
	}
	f.Fuzz(func(t *testing.T, message []byte) {
		_, _ = pmt.Append(nil, string(message)) // it must only not panic
		var header pmt.Header
		items, err := header.Parse(message)
		if err != nil {
			return
		}
		if !bytes.HasSuffix(message, items) {
			t.Fatal("the items are not the message's end")
		}
		for _, tag := range header.Tags {
			if !utf8.ValidString(tag.Key+tag.Value) || len(tag.Value) > 64*len(message) {
				t.Fatalf("%d bytes give %+v", len(message), tag)
			}
			if data, err := pmt.Append(nil, tag.Value); err == nil {
				if _, rest, err := pmt.Decode(data); err != nil || len(rest) > 0 {
					t.Fatalf("%q is written as %q, which gives %v", tag.Value, data, err)
				}
			}
		}
	})
}
