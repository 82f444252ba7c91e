package rtltcp

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"net"
	"regexp"
	"strconv"
	"strings"
)

// The server greets with "RTL0", its tuner's type and the number of its gain steps, and then sends cu8 without end.
// A command is a byte and a value, and has no answer. Every number has 32 bits, big-endian.
const (
	magic         = "RTL0"
	greetingBytes = 12

	setFrequency  = 1 // in hertz
	setRate       = 2 // in hertz
	setManualGain = 3 // 1, or 0 for automatic
	setGain       = 4 // in tenths of a decibel, signed
	setCorrection = 5 // in parts a million, signed
)

func appendCommand(commands []byte, command byte, value float64) []byte {
	return binary.BigEndian.AppendUint32(append(commands, command), uint32(int64(math.Round(value))))
}

const dongleRates = "225001 to 300000, or 900001 to 3200000"

// isDongleRate tells whether librtlsdr takes a rate.
func isDongleRate(hz float64) bool {
	return hz > 225e3 && hz <= 300e3 || hz > 900e3 && hz <= 3.2e6
}

// tuner is the zero value where its range is not known.
type tuner struct {
	name          string
	lowHz, highHz float64
}

// tuners goes by the type in the greeting. Type 6, the R828D, is left out: some of its dongles convert short waves up.
var tuners = map[uint32]tuner{
	1: {"E4000", 52e6, 2200e6},
	2: {"FC0012", 22e6, 949e6},
	3: {"FC0013", 22e6, 1100e6},
	4: {"FC2580", 146e6, 924e6},
	5: {"R820T", 24e6, 1766e6},
}

func (t tuner) reaches(hz float64) bool { return t.name == "" || hz >= t.lowHz && hz <= t.highHz }

func parseGreeting(greeting []byte) (tuner, error) {
	switch {
	case !bytes.HasPrefix(greeting, []byte(magic)):
		return tuner{}, fmt.Errorf("it began with %q, in place of %q", greeting, magic)
	case len(greeting) < greetingBytes:
		return tuner{}, fmt.Errorf("its greeting stopped after %d of %d bytes", len(greeting), greetingBytes)
	}
	return tuners[binary.BigEndian.Uint32(greeting[len(magic):])], nil
}

// addressPattern is a name or a bracketed IPv6 address, and then a port. Either may be left out.
var addressPattern = regexp.MustCompile(`^(?:([\w.-]*)|\[([\w:.%-]+)\])(?::(\d{1,5}))?/?$`)

// parseAddress turns rtl_tcp://HOST:PORT into HOST:PORT.
func parseAddress(address string) (string, error) {
	if m := addressPattern.FindStringSubmatch(strings.TrimPrefix(address, "rtl_tcp://")); m != nil {
		host := cmp.Or(m[1], m[2], "127.0.0.1")
		port, _ := strconv.Atoi(cmp.Or(m[3], "1234"))
		lonePort := strings.Trim(host, "0123456789") == "" // which a resolver might take for an IPv4 address
		if port >= 1 && port <= math.MaxUint16 && !lonePort {
			return net.JoinHostPort(host, strconv.Itoa(port)), nil
		}
	}
	return "", fmt.Errorf("%q is not an address; write one like rtl_tcp://127.0.0.1:1234", address)
}
