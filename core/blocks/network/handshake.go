package network

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"time"

	"github.com/go-zeromq/zmq4"
	"github.com/go-zeromq/zmq4/security/null"
)

// greetingTime is how long a peer has for its signature, and then for the rest of its handshake.
const greetingTime = 5 * time.Second

// readSignature reads the start of a greeting, which ZMTP has each side send unprompted.
func readSignature(ctx context.Context, conn net.Conn) ([]byte, error) {
	const (
		signatureBytes = 10
		firstByte      = 0xff
	)
	unwatch := context.AfterFunc(ctx, func() { _ = conn.Close() })
	defer unwatch()
	_ = conn.SetDeadline(time.Now().Add(greetingTime)) // a failure shows in the read
	signature := make([]byte, signatureBytes)
	if _, err := io.ReadFull(conn, signature); err != nil {
		return nil, fmt.Errorf("it sent no greeting: %w", err)
	}
	if signature[0] != firstByte {
		return nil, errors.New("it speaks another protocol")
	}
	return signature, nil
}

// rewound is a connection that gives again what was read from it.
type rewound struct {
	net.Conn
	in io.Reader
}

func (r rewound) Read(out []byte) (int, error) { return r.in.Read(out) }

func (e *endpoint) greet(conn net.Conn, heard []byte) (err error) {
	defer func() { // the library trusts the lengths in a handshake
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
	}()
	_ = conn.SetDeadline(time.Now().Add(greetingTime)) // a failure shows in Open
	whole := rewound{Conn: conn, in: io.MultiReader(bytes.NewReader(heard), conn)}
	if _, err = zmq4.Open(whole, null.Security(), e.role, nil, e.bind, nil); err != nil {
		return err
	}
	return conn.SetDeadline(time.Time{})
}
