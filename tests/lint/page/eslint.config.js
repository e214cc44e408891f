import js from "@eslint/js";

const asText = "Names come from devices and users, so they go on the page as text.";

export default [
  js.configs.recommended,
  {
    rules: {
      "no-undef": "off", // tsc knows the browser's names
      "curly": "error",
      "eqeqeq": "error",
      "max-len": ["error", 120],
      "max-lines": ["error", 300],
      "max-params": ["error", 6],
      "no-eval": "error",
      "no-shadow": "error",
      "no-var": "error",
      "prefer-const": "error",
      "no-restricted-properties": [
        "error",
        ...["innerHTML", "outerHTML", "insertAdjacentHTML", "html"].map((property) => ({ property, message: asText })),
      ],
    },
  },
];
