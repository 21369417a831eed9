-- Flink flushes each sink on its own, so it cannot promise that a link's row is written before one that references it.
-- It therefore writes a link with all that hangs on it as one row, to a table that stays empty: a trigger passes the
-- row on to the real tables, parents first.
CREATE SCHEMA IF NOT EXISTS materializer;

CREATE TABLE materializer.links (
  LIKE lifestream.links INCLUDING INDEXES,
  final_url text, title text, text_content text, html_storage_key text, fetched_at timestamptz, fetch_error text,
  tags text[], summary_short text, summary_long text, language text, model_version text, enriched_at timestamptz,
  desired_version int, published_version int, last_published_at timestamptz
);

CREATE FUNCTION materializer.write_link() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO lifestream.subjects (subject, subject_id, created_at, visibility, meta)
  VALUES ('link', NEW.subject_id, NEW.created_at, NEW.visibility, '{}')
  ON CONFLICT (subject, subject_id) DO UPDATE SET created_at = NEW.created_at, visibility = NEW.visibility;

  INSERT INTO lifestream.links (
    subject_id, url, url_norm, created_at, source, status, visibility, pinned, retry_count, last_error_at, last_error)
  VALUES (NEW.subject_id, NEW.url, NEW.url_norm, NEW.created_at, NEW.source, NEW.status, NEW.visibility, false,
    NEW.retry_count, NEW.last_error_at, NEW.last_error)
  ON CONFLICT (subject_id) DO UPDATE SET url = NEW.url, url_norm = NEW.url_norm, created_at = NEW.created_at,
    source = NEW.source, status = NEW.status, visibility = NEW.visibility, retry_count = NEW.retry_count,
    last_error_at = NEW.last_error_at, last_error = NEW.last_error;

  IF NEW.fetched_at IS NOT NULL THEN
    INSERT INTO lifestream.link_content (subject_id, final_url, title, text_content, html_storage_key, fetched_at, fetch_error)
    VALUES (NEW.subject_id, NEW.final_url, NEW.title, NEW.text_content, NEW.html_storage_key, NEW.fetched_at, NEW.fetch_error)
    ON CONFLICT (subject_id) DO UPDATE SET final_url = NEW.final_url, title = NEW.title, text_content = NEW.text_content,
      html_storage_key = NEW.html_storage_key, fetched_at = NEW.fetched_at, fetch_error = NEW.fetch_error;
  END IF;

  IF NEW.enriched_at IS NOT NULL THEN
    INSERT INTO lifestream.link_metadata (subject_id, tags, summary_short, summary_long, language, model_version, updated_at)
    VALUES (NEW.subject_id, NEW.tags, NEW.summary_short, NEW.summary_long, NEW.language, NEW.model_version, NEW.enriched_at)
    ON CONFLICT (subject_id) DO UPDATE SET tags = NEW.tags, summary_short = NEW.summary_short,
      summary_long = NEW.summary_long, language = NEW.language, model_version = NEW.model_version, updated_at = NEW.enriched_at;
  END IF;

  IF NEW.enriched_at IS NOT NULL OR NEW.last_published_at IS NOT NULL THEN
    INSERT INTO lifestream.publish_state (subject_id, desired_version, published_version, dirty, last_published_at)
    VALUES (NEW.subject_id, NEW.desired_version, NEW.published_version, NEW.desired_version > NEW.published_version,
      NEW.last_published_at)
    ON CONFLICT (subject_id) DO UPDATE SET desired_version = NEW.desired_version, published_version = NEW.published_version,
      dirty = EXCLUDED.dirty, last_published_at = NEW.last_published_at;
  END IF;
  RETURN NULL;
END $$;

CREATE TABLE materializer.annotations (LIKE lifestream.annotations INCLUDING INDEXES, link_url text);

CREATE FUNCTION materializer.write_annotation() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  -- The link has been added, so its full row is on its way if it is not here yet.
  INSERT INTO lifestream.links (subject_id, url, url_norm, status, visibility, pinned, retry_count)
  VALUES (NEW.link_subject_id, NEW.link_url, NEW.link_url, 'new', 'private', false, 0)
  ON CONFLICT (subject_id) DO NOTHING;

  INSERT INTO lifestream.annotations (
    annotation_id, subject_id, link_subject_id, created_at, updated_at, quote, note, selector, visibility)
  VALUES (NEW.annotation_id, NEW.subject_id, NEW.link_subject_id, NEW.created_at, NEW.created_at, NEW.quote, NEW.note,
    NEW.selector, NEW.visibility)
  ON CONFLICT (annotation_id) DO UPDATE SET subject_id = NEW.subject_id, link_subject_id = NEW.link_subject_id,
    created_at = NEW.created_at, updated_at = NEW.created_at, quote = NEW.quote, note = NEW.note, selector = NEW.selector,
    visibility = NEW.visibility;
  RETURN NULL;
END $$;

-- Both doorways write links, in different orders, and two batches at once could deadlock.
CREATE FUNCTION materializer.take_turns() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  PERFORM pg_advisory_xact_lock(hashtext('materializer'));
  RETURN NULL;
END $$;

CREATE TRIGGER take_turns BEFORE INSERT ON materializer.links EXECUTE FUNCTION materializer.take_turns();
CREATE TRIGGER take_turns BEFORE INSERT ON materializer.annotations EXECUTE FUNCTION materializer.take_turns();
CREATE TRIGGER pass_on BEFORE INSERT ON materializer.links FOR EACH ROW EXECUTE FUNCTION materializer.write_link();
CREATE TRIGGER pass_on BEFORE INSERT ON materializer.annotations FOR EACH ROW EXECUTE FUNCTION materializer.write_annotation();
