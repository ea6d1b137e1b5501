// Stands in for the module with which stdlib runs text, to detect generators. It does without them if that throws.
module.exports = () => {
  throw new Error("This package runs no text as code.");
};
