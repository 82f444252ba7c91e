package network

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/format/zmtp"
)

// maxMessageBytes leaves a subscriber's queue room for a second message.
const maxMessageBytes = queueBytes / 2

// receive fills the feed from every peer. It returns io.EOF when the last has left, with nothing lost.
func (s *source) receive() error {
	if s.Bind {
		return s.receiveFromMany()
	}
	for {
		p, err := s.endpoint.next(s.ctx)
		if err != nil {
			return err
		}
		if err := s.serve(p); err != nil || !s.Reconnect {
			return cmp.Or(err, io.EOF)
		}
	}
}

func (s *source) receiveFromMany() error {
	arrivals := make(chan *peer)
	departures := make(chan error, mostPeers)
	go s.admit(arrivals)
	var present int
	var cut error
	var deserted <-chan time.Time
	for {
		select {
		case p := <-arrivals:
			present++
			deserted = nil
			if present > 1 {
				s.warnOfMixing.Do(func() {
					s.log.Warn().Msgf("a second peer sends to %s, so their messages are interleaved in one stream; to keep them apart, give each a source", s.endpoint.address)
				})
			}
			go func() {
				select {
				case departures <- s.serve(p):
				case <-s.ctx.Done():
				}
			}()
		case err := <-departures:
			if err != nil && !errors.As(err, new(*zmtp.CutError)) {
				return err
			}
			cut = cmp.Or(cut, err) // the others may finish first
			present--
			if present == 0 && !s.Reconnect {
				deserted = time.After(redialTime)
			}
		case <-deserted:
			return cmp.Or(cut, io.EOF)
		case <-s.ctx.Done():
			return s.ctx.Err()
		}
	}
}

func (s *source) admit(arrivals chan<- *peer) {
	for {
		p, err := s.endpoint.next(s.ctx)
		if err != nil { // a listener fails only with its context
			return
		}
		select {
		case arrivals <- p:
		case <-s.ctx.Done():
			p.hangUp()
		}
	}
}

// serve reads one peer until it leaves.
func (s *source) serve(p *peer) error {
	defer p.hangUp()
	if s.Pattern == "sub" {
		subscription := append([]byte{zmtp.Subscribe}, s.Key...)
		_, _ = p.Write(zmtp.AppendPart(nil, subscription, false)) // a peer that has left shows in the next read
	}
	messages := p.messages(maxMessageBytes)
	link := unpacker{setting: s.Tags, size: s.size}
	s.noteNewLink()
	for {
		parts, err := messages.Next()
		if err != nil {
			return s.judgeEnd(p, err)
		}
		parts = s.afterKey(parts)
		if totalBytes(parts) == 0 {
			continue
		}
		if err := link.unpack(parts); err != nil {
			return err
		}
		p.unread.Store(true)
		err = s.enqueue(parts, &link)
		p.unread.Store(false)
		if err != nil {
			return err
		}
	}
}

// judgeEnd returns an error if the way that a link ended must fail the run.
func (s *source) judgeEnd(p *peer, end error) error {
	var cut *zmtp.CutError
	switch {
	case s.ctx.Err() != nil:
		return s.ctx.Err()
	case errors.Is(end, zmtp.ErrLimit):
		return fmt.Errorf("%w; send smaller ones", end)
	case errors.As(end, &cut):
		s.dropped.Add(int64(cut.Bytes / s.size))
		err := fmt.Errorf("the peer at %s vanished, and %w, so samples are lost; let it finish sending before it exits", p.RemoteAddr(), cut)
		if s.Pattern == "pull" && !s.Reconnect { // the others expect gaps
			return err
		}
		s.log.Warn().Msg(err.Error())
	case !errors.Is(end, io.EOF) || p.refused.Load(): // a write that meets a reset hides it from the reader
		s.log.Warn().Msgf("the link to %s was broken off, so the peer's last messages may be lost", p.RemoteAddr())
	}
	return nil
}

// afterKey returns the parts that are samples.
func (s *source) afterKey(parts [][]byte) [][]byte {
	head := parts[0]
	switch {
	case s.Key != "" && len(parts) > 1 && bytes.HasPrefix(head, s.key):
		return parts[1:]
	case s.Key != "":
		s.dropped.Add(int64(totalBytes(parts) / s.size))
		s.warnOfKey.Do(func() {
			s.log.Warn().Msgf("messages that do not have the key %q as their first part are dropped; check key against the sender's", s.Key)
		})
		return nil
	case s.GuessKey && len(parts) > 1 && looksLikeKey(head, s.size):
		s.warnOfKey.Do(func() {
			s.log.Warn().Msgf("a message's first part, %.40q, is taken for a key; set key to it, or if it is samples set guess_key = false", head)
		})
		return parts[1:]
	case s.GuessKey && len(parts) > 1 && len(head) > 0 && len(head) <= numberBytes:
		s.warnOfKey.Do(func() {
			s.log.Warn().Msgf("a message's short first part, %q, is read as samples; if it is a key, set key to it, and otherwise set guess_key = false", head)
		})
	}
	return parts
}

// noteNewLink marks a gap where one peer follows another, since nothing says what passed in between.
func (s *source) noteNewLink() {
	s.writing.Lock()
	defer s.writing.Unlock()
	if s.Reconnect && s.queued > 0 {
		s.missing.uncounted = true
	}
}

// enqueue keeps the parts of a message together, with its tags, or drops them together.
func (s *source) enqueue(parts [][]byte, link *unpacker) error {
	s.writing.Lock()
	defer s.writing.Unlock()
	s.missing.add(link.before)
	size := totalBytes(parts)
	if size == 0 {
		return nil
	}
	if s.Pattern == "sub" && (s.feed.Room() < size || s.waiting.full()) {
		s.drop(size/s.size, link.tags)
		return nil
	}
	for s.waiting.full() {
		select {
		case <-s.waiting.drained:
		case <-s.ctx.Done():
			return s.ctx.Err()
		}
	}
	s.queueTags(link.tags)
	s.queued += int64(size / s.size)
	for _, part := range parts {
		if _, err := s.feed.Write(part); err != nil {
			return err
		}
	}
	return nil
}

// drop keeps what a message's tags say of the items that follow it.
func (s *source) drop(items int, tags []sdk.Tag) {
	s.dropped.Add(int64(items))
	s.missing.items += float64(items)
	for _, tag := range tags {
		switch tag.Key {
		case sdk.TagGap:
			s.missing.add(lossOf(tag.Value))
		case sdk.TagFrequency:
			s.retuned = tag.Value
		}
	}
}

func (s *source) queueTags(tags []sdk.Tag) {
	if s.missing != (loss{}) {
		s.waiting.add(sdk.Tag{Index: s.queued, Key: sdk.TagGap, Value: s.missing.value()})
		s.missing = loss{}
	}
	if s.retuned != "" {
		s.waiting.add(sdk.Tag{Index: s.queued, Key: sdk.TagFrequency, Value: s.retuned})
		s.retuned = ""
	}
	for _, tag := range tags {
		tag.Index += s.queued
		s.waiting.add(tag)
	}
}
