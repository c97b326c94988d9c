"""A node of the PWList: one zone of a discrete state, and the last link of the trace to it."""

from engine.native.memory import Record, shared_u8, shared_u32, u8, u16, u32

NO_NODE = 0


class Node(Record):
    signature: int
    zone: u32
    next: shared_u32
    entry: u32
    parent: u32
    rank: u16  # its depth, as far as 16 bits go; a search order may lower it
    label: u16  # of the transition from its parent
    waiting: shared_u8
    evicted: shared_u8
    over_approximated: bool  # its zone may hold valuations that only an approximated delay reaches
    spare: u8  # the places after it that are kept for its list
