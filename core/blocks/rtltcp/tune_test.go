package rtltcp_test

import (
	"encoding/binary"
	"io"
	"net"
	"slices"
	"testing"
	"time"

	"github.com/flowrun-dsp/flowrun/core/blocks/rtltcp"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
)

type command struct{ kind, value int }

// streams sends samples without end, and passes on the commands that it hears.
func streams(heard chan<- command) func(net.Conn) {
	return func(conn net.Conn) {
		go func() {
			for message := make([]byte, 5); ; {
				if _, err := io.ReadFull(conn, message); err != nil {
					return
				}
				heard <- command{int(message[0]), int(binary.BigEndian.Uint32(message[1:]))}
			}
		}()
		_, err := io.WriteString(conn, flowtest.RTLGreeting)
		for ; err == nil; time.Sleep(time.Millisecond) {
			_, err = conn.Write(noise(1000))
		}
	}
}

func TestARetuneSendsOnlyWhatChangedAndIsTagged(t *testing.T) {
	heard := make(chan command, 100)
	radio := flowtest.NewRadio(t, rtltcp.Blocks().Types[0], map[string]any{
		"address": flowtest.Serve(t, streams(heard)), "frequency_hz": 100e6, "sample_rate": 1e6, "duration": 60,
	})
	expect := func(want ...command) {
		t.Helper()
		var got []command
		for range want {
			got = append(got, <-heard)
		}
		if !slices.Equal(got, want) {
			t.Errorf("the server heard %v, want %v", got, want)
		}
	}
	radio.AwaitTag(sdk.TagFrequency, "100000000")
	expect(command{2, 1e6}, command{1, 100e6}, command{3, 0})

	radio.Change("frequency_hz", 101.1e6)
	radio.AwaitTag(sdk.TagFrequency, "101100000")
	expect(command{1, 101.1e6})

	radio.Change("frequency_hz", 0)
	radio.AwaitLog("stays at 101100000 Hz")
	radio.Change("gain_db", 20.7)
	expect(command{3, 1}, command{4, 207})

	radio.Change("frequency_hz", 2e9)
	radio.AwaitLog("fails to reach 2000 MHz")
}
