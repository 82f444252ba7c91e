package network

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"sync/atomic"

	"github.com/go-zeromq/zmq4"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/dsp"
	"github.com/flowrun-dsp/flowrun/internal/feed"
	"github.com/flowrun-dsp/flowrun/internal/sigmf"
)

type source struct {
	_         struct{}         `help:"Receives samples from a ZeroMQ PUSH or PUB sink, such as GNU Radio's with tags off."`
	Out       sdk.Out[sdk.Raw] `port:"out" kind:"samples" help:"by antenna"`
	Address   string           `param:"address" default:"tcp://127.0.0.1:5555" help:"with no host it is loopback; * binds every interface"`
	Pattern   string           `param:"pattern" default:"pull" choices:"pull,sub" help:"pull holds the sender back; sub drops what the flow cannot keep up with"`
	Bind      bool             `param:"bind" default:"false" help:"listens for the peer, in place of dialling it"`
	Reconnect bool             `param:"reconnect" default:"false" help:"waits for another peer when one leaves, in place of ending the stream"`
	Format    string           `param:"format" default:"" help:"cf32 if empty; or cs16, cs8, cu8 or a SigMF datatype"`
	RateHz    float64          `param:"sample_rate" default:"0" min:"0" max:"1e12" help:"samples a second, which must be given"`
	Antennas  int              `param:"antennas" default:"1" min:"1" max:"1024" help:"channels interleaved in the stream"`

	ctx      context.Context
	stop     context.CancelFunc
	endpoint *endpoint
	datatype sigmf.Datatype
	size     int // of a sample, in bytes
	feed     *feed.Feed
	stored   []byte
	dropped  atomic.Int64
}

func (s *source) Init(env sdk.Env) (err error) {
	if s.endpoint, err = newEndpoint(s.Address, s.Bind, s.Pattern, env.Log()); err != nil {
		return err
	}
	if s.datatype, err = sigmf.ParseFormat(s.Format); err != nil {
		return sdk.BadParam("format", "%v", err)
	}
	s.Out.Format = sdk.Format{Element: "f32", Shape: []sdk.Axis{{Name: "antennas", Size: s.Antennas}}, Rate: sdk.Hz(s.RateHz)}
	if !s.Out.Format.Rate.Valid() {
		return sdk.BadParam("sample_rate", "a ZeroMQ stream does not give its sample rate; set sample_rate, in samples a second")
	}
	if s.datatype.Complex {
		s.Out.Format.Element = "cf32"
	}
	s.size = s.Antennas * s.datatype.Parts() * s.datatype.Bytes
	s.ctx, s.stop = context.WithCancel(env.Waits())
	return nil
}

func (s *source) Work() error {
	if s.feed == nil {
		if err := s.endpoint.open(s.ctx); err != nil {
			return err
		}
		s.feed, s.stored = feed.New(s.ctx, queueBytes), make([]byte, 1<<18)
		go func() { s.feed.End(s.receive()) }()
	}
	n, err := s.feed.Read(s.stored[:min(len(s.stored), s.Out.Len()*s.size)], s.size)
	if errors.Is(err, io.EOF) {
		return sdk.Done
	} else if err == nil {
		s.datatype.Decode(dsp.View[float32](s.Out.Produce(n/s.size)), s.stored[:n])
	}
	return err
}

// receive returns io.EOF when the peer has left.
func (s *source) receive() error {
	for {
		p, err := s.endpoint.next(s.ctx)
		if err != nil {
			return err
		}
		if s.Pattern == "sub" {
			_ = p.zmtp.SendMsg(zmq4.NewMsg([]byte{1})) // to every topic; a peer that has left shows in the next read
		}
		err = s.readMessages(bufio.NewReaderSize(p, 1<<16))
		_ = p.Close() // it was only read
		if !errors.Is(err, io.EOF) || !s.Reconnect {
			return err
		}
	}
}

// tagHeader starts each message of a GNU Radio sink that passes tags.
var tagHeader = []byte{0xf0, 0x5f, 1, 0, 0, 0, 0, 0, 0, 0, 0}

// readMessages reads ZMTP's frames itself, since the library would allocate each one, at any size that the peer names.
func (s *source) readMessages(r io.Reader) error {
	const more, long, command, mostBytes = 1, 2, 4, queueBytes / 2
	var header [9]byte
	var body []byte
	for first := true; ; {
		if _, err := io.ReadFull(r, header[:2]); err != nil {
			return io.EOF
		}
		size := uint64(header[1])
		if header[0]&long != 0 {
			if _, err := io.ReadFull(r, header[2:]); err != nil {
				return io.EOF
			}
			size = binary.BigEndian.Uint64(header[1:])
		}
		if size > mostBytes {
			return fmt.Errorf("a message of %d bytes is over the limit of %d MiB; send smaller ones", size, mostBytes>>20)
		}
		body = append(body[:0], make([]byte, size)...)
		if _, err := io.ReadFull(r, body); err != nil {
			return io.EOF
		}
		if header[0]&(more|command) != 0 { // a frame before the last is a key
			continue
		}
		switch {
		case bytes.HasPrefix(body, tagHeader[:3]) && (len(body)%s.size != 0 || first && bytes.HasPrefix(body, tagHeader)):
			return errors.New("the messages carry GNU Radio's tags; turn off Pass Tags in its sink")
		case len(body)%s.size != 0:
			return fmt.Errorf("a message of %d bytes is not whole samples of %d; check the format and the antennas", len(body), s.size)
		case s.Pattern == "sub" && s.feed.Room() < len(body):
			s.dropped.Add(int64(len(body) / s.size))
		default:
			if _, err := s.feed.Write(body); err != nil {
				return err
			}
		}
		first = false
	}
}

func (s *source) Results() map[string]any {
	return map[string]any{"items": s.Out.Index(), "dropped": s.dropped.Load()}
}

func (s *source) Summary() string {
	return fmt.Sprintf("received\t%d items, and dropped %d", s.Out.Index(), s.dropped.Load())
}

func (s *source) Close() error {
	s.stop()
	return nil
}
