//go:build !linux

package wire

import (
	"errors"
	"os"
)

// Socket needs Linux. Elsewhere, steps travel over gRPC.
type Socket struct{}

// SocketPair needs Linux.
func SocketPair() (*Socket, *os.File, error) { return nil, nil, errors.ErrUnsupported }

// NewSocket needs Linux.
func NewSocket(*os.File) *Socket { return &Socket{} }

// Compose needs Linux.
func (*Socket) Compose() *Encoder { return &Encoder{} }

// Send needs Linux.
func (*Socket) Send([]*os.File) error { return errors.ErrUnsupported }

// Receive needs Linux.
func (*Socket) Receive() (*Decoder, []*os.File, error) { return nil, nil, errors.ErrUnsupported }

// Shutdown does nothing.
func (*Socket) Shutdown() {}

// Close does nothing.
func (*Socket) Close() {}

// Dial needs Linux.
func Dial(string) (*Socket, error) { return nil, errors.ErrUnsupported }

// Listen needs Linux.
func Listen(string, func(*Socket)) error { return errors.ErrUnsupported }
