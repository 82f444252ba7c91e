package main

// These are as in package simd. A step's 16 windows fill two vectors, and each half is worked by itself.
const (
	states         = 8
	lanesBytes     = pairBytes
	statesBytes    = states * lanesBytes
	extrinsicLimit = 1023
)

// branch is simd.Branch.
func branch(state, bit int) (next, parity int) {
	fed := (bit ^ state>>1 ^ state) & 1
	return fed<<2 | state>>1, (fed ^ state>>2 ^ state) & 1
}

// llrs points to one step's inputs.
type llrs struct{ systematic, prior, parity scalar }

func llrArguments() llrs { return llrs{argument("systematic"), argument("prior"), argument("parity")} }

// gammas returns a step's input LLR, and its branch metrics less base.
func (l llrs) gammas(half int, base vector) (input vector, gamma [2][2]vector) {
	input = add16.of(load(l.systematic, half, vectorBytes), load(l.prior, half, vectorBytes))
	gamma[1][1] = neg16.of(base)
	gamma[1][0] = sub16.of(load(l.parity, half, vectorBytes), base)
	gamma[0][1] = sub16.of(input, base)
	gamma[0][0] = add16.of(input, gamma[1][0])
	return input, gamma
}

func loadStates(p scalar, offset int) (metrics [states]vector) {
	for state := range metrics {
		metrics[state] = load(p, offset+state*lanesBytes, vectorBytes)
	}
	return metrics
}

func forward() {
	function("forward", "alphas *States, systematic *Lanes, prior *Lanes, parity *Lanes, steps int", func() {
		alphas := argument("alphas")
		in := llrArguments()
		loop(argument("steps"), 1, func() {
			for half := 0; half < lanesBytes; half += vectorBytes {
				alpha := loadStates(alphas, half)
				_, gamma := in.gammas(half, alpha[0])
				for state := 0; state < states; state += 2 {
					for bit := range 2 {
						next, p := branch(state, bit)
						fromEven := add16.of(alpha[state], gamma[bit][p])
						fromOdd := add16.of(alpha[state+1], gamma[1-bit][1-p])
						store(alphas, statesBytes+next*lanesBytes+half, vectorBytes, smax16.of(fromEven, fromOdd))
					}
				}
			}
			advance(statesBytes, alphas)
			advance(lanesBytes, in.systematic, in.prior, in.parity)
		})
	})
}

// backward is given pointers to the last step, and works down from there.
func backward() {
	const parameters = "extrinsic *Lanes, posterior *Lanes, betas *States, alphas *States, systematic *Lanes, prior *Lanes, parity *Lanes, steps int"
	function("backward", parameters, func() {
		extrinsic := argument("extrinsic")
		posterior := argument("posterior")
		betas := argument("betas")
		alphas := argument("alphas")
		in := llrArguments()
		most := words(extrinsicLimit<<16 | extrinsicLimit)
		least := neg16.of(most)
		loop(argument("steps"), 1, func() {
			for half := 0; half < lanesBytes; half += vectorBytes {
				input, llr := stepBack(betas, alphas, in, half)
				store(posterior, half, vectorBytes, llr)
				e := sub16.of(llr, input)
				scaled := sub16.of(e, sshr16(2).of(e))
				store(extrinsic, half, vectorBytes, smax16.of(smin16.of(scaled, most), least))
			}
			advance(-statesBytes, betas, alphas)
			advance(-lanesBytes, extrinsic, posterior, in.systematic, in.prior, in.parity)
		})
	})
}

// stepBack stores a step's betas, and returns its input and posterior LLRs.
func stepBack(betas, alphas scalar, in llrs, half int) (input, llr vector) {
	beta := loadStates(betas, statesBytes+half)
	input, gamma := in.gammas(half, beta[0])
	var best [2]vector
	for state := range states {
		alpha := load(alphas, state*lanesBytes+half, vectorBytes)
		var onward [2]vector
		for bit := range onward {
			next, p := branch(state, bit)
			onward[bit] = add16.of(beta[next], gamma[bit][p])
			path := add16.of(alpha, onward[bit])
			if state > 0 {
				path = smax16.of(path, best[bit])
			}
			best[bit] = path
		}
		store(betas, state*lanesBytes+half, vectorBytes, smax16.of(onward[0], onward[1]))
	}
	return input, sub16.of(best[0], best[1])
}
