package rtltcp

import (
	"bytes"
	"net"
	"testing"
)

func TestAnAddressIsFilledInOrRefused(t *testing.T) {
	for address, want := range map[string]string{
		"rtl_tcp://":               "127.0.0.1:1234",
		"rtl_tcp://:99":            "127.0.0.1:99",
		"rtl_tcp://pi.example":     "pi.example:1234",
		"rtl_tcp://[::1]:7/":       "[::1]:7",
		"192.0.2.1:65535":          "192.0.2.1:65535",
		"rtl_tcp://1234":           "",
		"rtl_tcp://host:0":         "",
		"rtl_tcp://host:65536":     "",
		"rtl_tcp://host:http":      "",
		"rtl_tcp://host:1?gain=10": "",
		"tcp://host:1":             "",
	} {
		if got, err := parseAddress(address); got != want || (err != nil) != (want == "") {
			t.Errorf("%s gives %q and %v, want %q", address, got, err, want)
		}
	}
}

func FuzzAddress(f *testing.F) {
	f.Add("rtl_tcp://[::1]:7")
	f.Add("host")
	f.Fuzz(func(t *testing.T, address string) {
		server, err := parseAddress(address)
		if err != nil {
			return
		}
		if host, port, err := net.SplitHostPort(server); err != nil || host == "" || port == "" {
			t.Errorf("%q gives %q, which cannot be dialled", address, server)
		}
	})
}

func FuzzGreeting(f *testing.F) {
	f.Add([]byte("RTL0\x00\x00\x00\x05\x00\x00\x00\x1d"))
	f.Add([]byte("RTL0\x00"))
	f.Fuzz(func(t *testing.T, greeting []byte) {
		_, err := parseGreeting(greeting)
		if whole := len(greeting) >= 12 && bytes.Equal(greeting[:4], []byte("RTL0")); whole != (err == nil) {
			t.Errorf("%q gives %v", greeting, err)
		}
	})
}
