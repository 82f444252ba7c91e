package network

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"syscall"
	"time"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/core/sdk"
)

type udpSink struct {
	_            struct{}        `help:"Sends items in UDP datagrams, such as GNU Radio's UDP Source takes, at the stream's own rate."`
	In           sdk.In[sdk.Raw] `port:"in"`
	Address      string          `param:"address" default:"udp://127.0.0.1:2001" help:"of the receiver; with no host it is loopback"`
	Format       string          `param:"format" default:"" help:"sends samples as cs16, cs8, cu8 or a SigMF datatype; if empty, items go as they are"`
	Header       string          `param:"header" default:"none" choices:"none,sequence" help:"sequence is GNU Radio's 64-bit sequence number"`
	PayloadBytes int             `param:"payload_bytes" default:"1472" min:"16" max:"65507" help:"the most in a datagram, header included; each holds whole items"`
	Speed        float64         `param:"speed" default:"1" min:"0" max:"1e6" help:"times real time, since UDP cannot tell that a receiver is full; 0 sends as fast as it can"`
	EndWithEmpty bool            `param:"end_with_empty" default:"true" help:"marks the stream's end with empty datagrams"`

	address  string
	log      *zerolog.Logger
	ctx      context.Context
	encoder  *encoder
	pacer    *pacer
	conn     net.Conn
	datagram []byte
	number   uint64
	dropped  int64
}

func (s *udpSink) Init(env sdk.Env) (err error) {
	if s.address, err = hostPort(s.Address, "udp", false); err != nil {
		return err
	}
	if s.encoder, err = newEncoder(env, &s.In, s.Format); err != nil {
		return err
	}
	room := s.PayloadBytes
	if s.Header == "sequence" {
		room -= sequenceBytes
	}
	if s.In.Step = room / s.encoder.itemBytes; s.In.Step == 0 {
		return sdk.BadParam("payload_bytes", "a datagram has room for %d bytes, and an item takes %d; raise it, or use raw_tcp://", room, s.encoder.itemBytes)
	}
	s.log = env.Log()
	s.ctx = env.Waits()
	s.pacer = newPacer(s.Speed * s.In.Format.Rate.Float())
	s.datagram = make([]byte, 0, s.PayloadBytes)
	return nil
}

// Work sends one datagram.
func (s *udpSink) Work() (err error) {
	n := min(s.In.Len(), s.In.Step)
	if n == 0 {
		return nil
	}
	if s.conn == nil {
		if s.conn, err = net.Dial("udp", s.address); err != nil {
			return fmt.Errorf("%w; check the address", err)
		}
	}
	s.number++ // from 1, as GNU Radio counts
	s.datagram = s.datagram[:0]
	if s.Header == "sequence" {
		s.datagram = binary.LittleEndian.AppendUint64(s.datagram, s.number)
	}
	s.datagram = append(s.datagram, s.encoder.consume(n)...)
	s.pacer.wait(s.ctx, n)
	return s.send()
}

// send tries twice, since the system reports an earlier datagram's refusal in place of sending this one.
func (s *udpSink) send() error {
	_, err := s.conn.Write(s.datagram)
	if errors.Is(err, syscall.ECONNREFUSED) {
		s.drop("nothing listens at %s, so datagrams are lost; start the receiver first")
		_, err = s.conn.Write(s.datagram)
	}
	switch {
	case errors.Is(err, syscall.ECONNREFUSED), errors.Is(err, syscall.ENOBUFS):
		s.drop("datagrams to %s could not be sent; lower speed, or the sample rate")
	case err != nil:
		return fmt.Errorf("%w; check the address and payload_bytes", err)
	}
	return nil
}

func (s *udpSink) drop(warning string) {
	if s.dropped == 0 {
		s.log.Warn().Msgf(warning, s.address)
	}
	s.dropped = min(s.dropped+int64(s.In.Step), s.In.Index())
}

func (s *udpSink) Results() map[string]any { return s.encoder.results(s.dropped) }

func (s *udpSink) Summary() string { return s.encoder.summary(s.dropped) }

// Close sends the end three times, as GNU Radio does, and lets a full receiver make room between them.
func (s *udpSink) Close() error {
	const ends, pause = 3, 10 * time.Millisecond
	if s.conn == nil {
		return nil
	}
	if s.EndWithEmpty {
		for range ends {
			time.Sleep(pause)
			_, _ = s.conn.Write(nil) // a receiver that took the first has gone
		}
	}
	return s.conn.Close()
}
