CREATE SCHEMA IF NOT EXISTS lifestream;

CREATE TABLE IF NOT EXISTS lifestream.subjects (
  subject text,
  subject_id text,
  created_at timestamptz,
  display_name text,
  visibility text,
  meta jsonb,
  PRIMARY KEY (subject, subject_id)
);

CREATE TABLE IF NOT EXISTS lifestream.links (
  subject_id text PRIMARY KEY,
  url text NOT NULL,
  url_norm text NOT NULL,
  created_at timestamptz,
  source text,
  status text,
  visibility text,
  pinned boolean,
  retry_count int,
  last_error_at timestamptz,
  last_error text
);

CREATE TABLE IF NOT EXISTS lifestream.link_content (
  subject_id text PRIMARY KEY REFERENCES lifestream.links,
  final_url text,
  title text,
  text_content text,
  html_storage_key text,
  fetched_at timestamptz,
  fetch_error text
);

CREATE TABLE IF NOT EXISTS lifestream.link_metadata (
  subject_id text PRIMARY KEY REFERENCES lifestream.links,
  tags text[],
  summary_short text,
  summary_long text,
  language text,
  model_version text,
  updated_at timestamptz
);

CREATE TABLE IF NOT EXISTS lifestream.publish_state (
  subject_id text PRIMARY KEY,
  desired_version int,
  published_version int,
  dirty boolean,
  last_published_at timestamptz
);

CREATE TABLE IF NOT EXISTS lifestream.temperature_readings (
  subject_id text,
  occurred_at timestamptz,
  celsius double precision NOT NULL,
  humidity double precision,
  battery double precision,
  PRIMARY KEY (subject_id, occurred_at)
);

CREATE TABLE IF NOT EXISTS lifestream.temperature_latest (
  subject_id text PRIMARY KEY,
  occurred_at timestamptz,
  celsius double precision,
  humidity double precision,
  battery double precision,
  updated_at timestamptz
);

CREATE TABLE IF NOT EXISTS lifestream.todos (
  subject_id text PRIMARY KEY,
  title text NOT NULL,
  project text,
  labels text[],
  status text,
  due_at timestamptz,
  completed_at timestamptz,
  updated_at timestamptz,
  meta jsonb
);

CREATE TABLE IF NOT EXISTS lifestream.annotations (
  annotation_id uuid PRIMARY KEY,
  subject_id text,
  link_subject_id text REFERENCES lifestream.links,
  created_at timestamptz,
  updated_at timestamptz,
  quote text,
  note text,
  selector jsonb NOT NULL,
  visibility text
);
