// Package rtltcp holds the block that receives from an RTL-SDR dongle, through the rtl_tcp server.
package rtltcp

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"os"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/live"
)

// Blocks returns the types named rtl_tcp.*.
func Blocks() sdk.Bundle { return sdk.Plugin("rtl_tcp", sdk.Type[source]("source")) }

const (
	// automaticGainDB is the gain that stands for the tuner's own control.
	automaticGainDB = -100
	// answerTime is how long the server has to accept, and then to greet.
	answerTime = 3 * time.Second
	// readBytes is one of the server's buffers.
	readBytes   = 1 << 18
	sampleBytes = 2
)

type source struct {
	_           struct{}           `help:"Receives from an RTL-SDR dongle, through an rtl_tcp server. What the flow cannot keep up with becomes a gap."`
	Out         sdk.Out[complex64] `port:"out" kind:"samples"`
	Address     string             `param:"address" default:"rtl_tcp://127.0.0.1:1234" help:"with no host it is loopback, and with no port 1234"`
	FrequencyHz float64            `param:"frequency_hz" default:"0" min:"0" max:"4294967295" live:"true" help:"the centre, which must be given"`
	RateHz      float64            `param:"sample_rate" default:"0" min:"0" max:"1e9" help:"samples a second, which must be given: 225001 to 300000, or 900001 to 3200000"`
	GainDB      float64            `param:"gain_db" default:"-100" min:"-100" max:"200" live:"true" help:"of the tuner, which takes its nearest step; -100 leaves it to the tuner's own control"`
	PPM         int                `param:"ppm" default:"0" min:"-1000" max:"1000" help:"the crystal's error; 0 leaves the server's correction as it is"`
	DurationS   float64            `param:"duration" default:"0" min:"0" max:"1e9" help:"seconds of signal, with what is lost; 0 for no end"`
	SettleS     float64            `param:"settle_s" default:"0" min:"0" max:"10" help:"seconds to skip at the start, since the server sends samples before it has retuned"`
	BufferS     float64            `param:"buffer_s" default:"1" min:"0.01" max:"600" help:"seconds that may wait for the flow, in at most 1 GiB"`
	AnyRate     bool               `param:"any_rate" default:"false" help:"allows every rate, for a server whose radio is no RTL2832"`

	*live.Source
	server string // HOST:PORT
	log    *zerolog.Logger
	wanted atomic.Pointer[setting]
	tuner  tuner // from the greeting
}

func (s *source) Init(env sdk.Env) (err error) {
	if s.server, err = parseAddress(s.Address); err != nil {
		return sdk.BadParam("address", "%v", err)
	}
	s.FrequencyHz = math.Round(s.FrequencyHz) // the protocol has whole numbers only
	s.RateHz = math.Round(s.RateHz)
	switch {
	case s.FrequencyHz == 0:
		return sdk.BadParam("frequency_hz", "the radio must be told where to tune; set frequency_hz, such as 100e6")
	case s.RateHz == 0:
		return sdk.BadParam("sample_rate", "the radio must be told its rate; set sample_rate, such as 2.4e6")
	case !s.AnyRate && !isDongleRate(s.RateHz):
		return sdk.BadParam("sample_rate", "an RTL2832 cannot give %.0f samples a second, and its server would keep the old rate without a word; "+
			"choose %s, or for another kind of radio set %s.any_rate = true", s.RateHz, dongleRates, env.Name())
	}
	s.log = env.Log()
	s.want()
	env.OnChange(s.want)
	s.Source, err = live.New(env, &s.Out, live.Config{
		Name:        "the rtl_tcp server at " + s.server,
		Format:      "cu8",
		RateHz:      s.RateHz,
		FrequencyHz: s.FrequencyHz,
		DurationS:   s.DurationS,
		BufferS:     s.BufferS,
		AwaitFirst:  true, // dialling and greeting have their own limits
		Receive:     s.receive,
	})
	return err
}

func (s *source) receive(ctx context.Context, queue *live.Queue) error {
	conn, err := (&net.Dialer{Timeout: answerTime}).DialContext(ctx, "tcp", s.server)
	if err != nil {
		return fmt.Errorf("no rtl_tcp server answers at %s (%w); start rtl_tcp there, or correct the address", s.server, cause(err))
	}
	defer conn.Close() //nolint:errcheck // nothing that was sent matters by then
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	if err := s.greet(conn); err != nil {
		return err
	}
	err = s.stream(conn, queue)
	if errors.Is(err, io.EOF) {
		return fmt.Errorf("the rtl_tcp server at %s has hung up; check that it still runs, and that its dongle is plugged in", s.server)
	}
	return fmt.Errorf("the link to the rtl_tcp server at %s is broken (%w); check that it still runs, and that its dongle is plugged in", s.server, cause(err))
}

// cause leaves out the addresses that a network error repeats.
func cause(err error) error {
	if op, ok := errors.AsType[*net.OpError](err); ok {
		return op.Err
	}
	return err
}

func (s *source) greet(conn net.Conn) error {
	greeting := make([]byte, greetingBytes)
	_ = conn.SetReadDeadline(time.Now().Add(answerTime)) // a closed link shows in the read
	n, err := io.ReadFull(conn, greeting)
	_ = conn.SetReadDeadline(time.Time{})
	switch {
	case n == 0 && errors.Is(err, os.ErrDeadlineExceeded):
		return fmt.Errorf("the server at %s sent no greeting in %v; rtl_tcp serves one client at a time, so close any other, or correct the address", s.server, answerTime)
	case n == 0:
		return fmt.Errorf("the server at %s hung up without a greeting; check that it is rtl_tcp, and has no other client", s.server)
	}
	if s.tuner, err = parseGreeting(greeting[:n]); err != nil {
		return fmt.Errorf("the server at %s is not rtl_tcp: %w; correct the address, or for bare samples use raw_tcp://", s.server, err)
	}
	return nil
}

// stream returns only when the link ends.
func (s *source) stream(conn net.Conn, queue *live.Queue) error {
	tuned := *s.wanted.Load()
	if _, err := conn.Write(s.startCommands(tuned)); err != nil {
		return err
	}
	queue.Tuned(tuned.frequencyHz)
	unsettled := sampleBytes * int64(math.Round(s.SettleS*s.RateHz))
	buffer := make([]byte, readBytes)
	_, _ = queue.Write(nil) // from now on, silence is a stall
	for {
		n, err := conn.Read(buffer)
		skipped := min(unsettled, int64(n))
		unsettled -= skipped
		_, _ = queue.Write(buffer[skipped:n])
		if err != nil {
			return err
		}
		if wanted := *s.wanted.Load(); wanted != tuned {
			if _, err := conn.Write(s.changeCommands(tuned, wanted)); err != nil {
				return err
			}
			queue.Tuned(wanted.frequencyHz)
			tuned = wanted
		}
	}
}
