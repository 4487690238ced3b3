package sim

import (
	"crypto/sha256"
	"encoding/binary"
	"math/rand/v2"
	"strconv"
)

// Stream returns the random stream that a master seed and labels name. Streams
// that differ in the seed or in any label are independent, and each costs the
// same to make. A stream is not safe for concurrent use.
func Stream(seed uint64, labels ...string) *rand.Rand {
	return rootKey(seed).with(labels...).rand()
}

// A key names a stream, and all the streams below it.
type key [sha256.Size]byte

func rootKey(seed uint64) key {
	var k key
	binary.LittleEndian.PutUint64(k[:], seed)
	return k
}

// with hashes labels into k. Their lengths go in too, so that "ab","c" is not "a","bc".
func (k key) with(labels ...string) key {
	text := append(make([]byte, 0, 128), k[:]...)
	for _, label := range labels {
		text = binary.AppendUvarint(text, uint64(len(label)))
		text = append(text, label...)
	}
	return sha256.Sum256(text)
}

func (k key) numbered(label string, i int) key { return k.with(label, strconv.Itoa(i)) }

func (k key) rand() *rand.Rand {
	return rand.New(rand.NewPCG(binary.LittleEndian.Uint64(k[:8]), binary.LittleEndian.Uint64(k[8:16])))
}
