// Defines what `sites.h` declares. Part of each interpreter's side of the bridge, after that has defined `pb_arraysize`
// and `pb_nodekey`.

static void pb_report(lua_State *L, const Table *table, lua_Integer position, const char *name, size_t length) {
  G(L)->pb.observer(reinterpret_cast<pb_State *>(L), pb_identityof(table), position, name, length);
}

void pb_storedposition(lua_State *L, const Table *table, lua_Integer position) { pb_report(L, table, position, nullptr, 0); }

void pb_storedkey(lua_State *L, const Table *table, const TValue *key) {
  if (key && ttisstring(key)) return pb_report(L, table, 0, getstr(tsvalue(key)), tsslen(tsvalue(key)));
  pb_storedposition(L, table, key && ttisinteger(key) ? ivalue(key) : 0);
}

void pb_storedslot(lua_State *L, const Table *table, const TValue *slot) {
  const size_t index = ((size_t)slot - (size_t)table->array) / sizeof(TValue);
  if (index < pb_arraysize(table)) return pb_storedposition(L, table, index + 1);
  // A node starts with its value.
  const TValue key = pb_nodekey(L, reinterpret_cast<const Node *>(slot));
  pb_storedkey(L, table, &key);
}
