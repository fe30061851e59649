// Package message is what the agent and its workers say to each other.
//
// A batch, a report or an exclusion list is one byte of version and an S2 block. In
// the block, numbers are unsigned varints, and strings and lists start with their
// length. Whatever is decoded has been checked: names are canonical, and codes known.
package message
