// The peer: DuckDB sums one counter straight from the files. It is told the two fields, and drops no repeats.
const { DuckDBInstance } = require("@duckdb/node-api");

DuckDBInstance.create(":memory:").then(async (instance) => {
  const connection = await instance.connect();
  const reader = await connection.runAndReadAll(
    `SELECT sum(payload.metrics.counter."cart.items")::DOUBLE AS total, count(DISTINCT client_id)::DOUBLE AS clients
    FROM read_json($1, format = 'newline_delimited',
      columns = {client_id: 'VARCHAR', payload: 'STRUCT(metrics STRUCT(counter STRUCT("cart.items" BIGINT)))'})`,
    [`${process.argv[2]}/pings/shop/*/*.ndjson`],
  );
  console.log(JSON.stringify(reader.getRowObjects()));
});
