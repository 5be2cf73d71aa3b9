// Part of Lua 5.3's `lobject.h`.

// A value is written as two fields, and a processor stalls if it then reads both at once.
PB_INLINE void pb_copy(TValue *to, const TValue *from) {
  to->value_ = from->value_;
  to->tt_ = from->tt_;
}

// Moves the last of some values in front of the first, as the host does for each of its protected calls.
inline void pb_rotateone(TValue *first, TValue *last) {
  TValue moved;
  pb_copy(&moved, last);
  for (; last > first; --last) pb_copy(last, last - 1);
  pb_copy(last, &moved);
}
