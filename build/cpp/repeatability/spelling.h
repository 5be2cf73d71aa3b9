// What C libraries spell in different ways, spelled as on Linux. Part of both interpreters' `lobject`.

static int pb_spellnumber(char *text, size_t room, lua_Number number) {
  if (number == number) return lua_number2str(text, room, number);
  return snprintf(text, room, "%s", copysign(1.0, number) < 0 ? "-nan" : "nan");
}

static int pb_spellpointer(char *text, size_t room, const void *pointer) {
  return snprintf(text, room, "0x%llx", (unsigned long long)(size_t)pointer);
}
