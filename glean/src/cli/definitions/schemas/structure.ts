import { forbidden, record, type Schema } from "./parts.js";

const PRIMITIVES = ["string", "number", "boolean"];
const NODE = { $ref: "#/definitions/structure_node" };

const whenType = (type: string, then: Schema): Schema => ({
  if: { properties: { type: { const: type } }, required: ["type"] },
  then,
});

function node(types: string[]): Schema {
  const alternative = record({ type: { enum: PRIMITIVES }, description: {} }, ["type"]);
  return {
    ...record({
      type: { enum: types },
      properties: { description: "An object's fields, by name." },
      items: { description: "What an array holds." },
      oneOf: { type: "array", minItems: 1, items: alternative, description: "In place of type: a choice." },
      description: {},
    }),
    allOf: [
      { if: { required: ["oneOf"] }, else: { required: ["type"] } },
      whenType("object", {
        required: ["properties"],
        properties: {
          properties: { type: "object", additionalProperties: NODE },
          items: forbidden('an object has "properties", not "items"'),
        },
      }),
      whenType("array", {
        required: ["items"],
        properties: { items: NODE, properties: forbidden('an array has "items", not "properties"') },
      }),
    ],
  };
}

export const STRUCTURE = {
  ...node(["object", "array"]),
  required: ["type"],
  description: "The shape of an object metric's value.",
};

export const STRUCTURE_DEFINITIONS = { structure_node: node(["object", "array", ...PRIMITIVES]) };
