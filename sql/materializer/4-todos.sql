CREATE TABLE todos (
  subject_id STRING PRIMARY KEY NOT ENFORCED,
  title STRING, project STRING, labels STRING, status STRING, due_at STRING, completed_at STRING, updated_at STRING, meta STRING
) WITH ('connector' = 'jdbc', 'table-name' = 'lifestream.todos', 'sink.buffer-flush.max-rows' = '5000');

INSERT INTO todos
SELECT subject_id, todo.title, todo.project, PG_ARRAY(todo.labels),
  CASE WHEN completed_at IS NULL THEN 'open' ELSE 'done' END,
  CAST(todo.due_at AS STRING) || 'Z', completed_at, GREATEST(created_at, IFNULL(completed_at, created_at)), '{}'
FROM (
  SELECT subject_id, FIRST_BY(todo, place) AS todo,
    MIN(happened) FILTER (WHERE todo IS NOT NULL) AS created_at,
    MAX(happened) FILTER (WHERE todo IS NULL) AS completed_at
  FROM events WHERE event_type IN ('todo.created', 'todo.completed')
  GROUP BY subject_id)
WHERE todo IS NOT NULL;
