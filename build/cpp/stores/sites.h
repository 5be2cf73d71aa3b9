// Part of both interpreters' `lvm.h`. Each tells the observer, if there is one, of a store into a table.

// A null key stands for a change that may touch any entry.
void pb_storedkey(lua_State *L, const Table *table, const TValue *key);
void pb_storedposition(lua_State *L, const Table *table, lua_Integer position);
void pb_storedslot(lua_State *L, const Table *table, const TValue *slot);

#define pb_notestore(how, L, table, where) (G(L)->pb.observer ? pb_stored##how(L, table, where) : void())
