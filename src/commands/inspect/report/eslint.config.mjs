import js from "@eslint/js";

const markup = ["innerHTML", "outerHTML", "insertAdjacentHTML"];

export default [
  js.configs.recommended,
  { files: ["*.js"], languageOptions: { sourceType: "script" } },
  {
    rules: {
      eqeqeq: "error",
      "prefer-const": "error",
      // TypeScript knows the browser's globals, and reports the others.
      "no-undef": "off",
      "no-restricted-properties": [
        "error",
        ...markup.map((property) => ({ property, message: "Mods' text stays text." })),
      ],
    },
  },
];
