package uplink

// Response is the channel from one stream to one antenna, in one burst. It is an element of an "uplink.response"
// stream: one item a burst, with the axes "streams" and "antennas". Samples count from the start of the burst's item.
type Response struct {
	Delay int32                         `help:"the sample of the burst's item at which the first tap brings the training; alike on every antenna"`
	Taps  int32                         `help:"how many of the gains count, alike on every antenna; 0 for a stream that is absent"`
	End   int32                         `help:"the sample of the burst's item at which the recording stops, or the item's length"`
	Noise float32                       `help:"the power of the noise at the antenna, with the error of these estimates, in the samples' units squared"`
	Gain  [maxTaps + 2*Margin]complex64 `help:"the impulse response, a tap a sample"`
}

// Window says how a burst is cut into blocks. It is an element of an "uplink.window" stream, one a burst.
type Window struct {
	Size   int32 `help:"N, the samples in a block; a power of two"`
	Head   int32 `help:"Mh, the samples cut from a block's start"`
	Tail   int32 `help:"Mt, the samples cut from its end"`
	Cyclic int32 `help:"1 if the blocks are those between cyclic prefixes, and otherwise 0"`
}
