package dev.sluice.cdc;

import java.nio.ByteBuffer;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.apache.flink.table.data.RowData;
import org.apache.flink.types.RowKind;
import org.postgresql.PGConnection;
import org.postgresql.replication.LogSequenceNumber;
import org.postgresql.replication.PGReplicationStream;

/** Reads a table's changes from a replication slot, less those that the snapshot or an earlier reader has given. */
final class ChangeStream implements AutoCloseable {
  /** Postgres counts time from the year 2000. */
  private static final long EPOCH_SHIFT_MS = 946_684_800_000L;

  private final Capture capture;
  private final Rows rows;
  private final Tuples tuples;
  private final int keyAt;
  private final Connection connection;
  private final PGReplicationStream stream;

  private List<SnapshotPart> parts;
  private long position;
  private long openCommit;
  private long openChanges;
  private boolean inTransaction;
  private long changesSeen;
  private int transaction;
  private long committedAtMs;

  ChangeStream(Capture capture, Rows rows, Progress start) throws SQLException {
    this.capture = capture;
    this.rows = rows;
    tuples = new Tuples(capture, rows);
    keyAt = capture.columns().getFieldIndex(capture.keyColumn());
    parts = start.parts();
    position = start.position();
    openCommit = start.openCommit();
    openChanges = start.openChanges();
    // Postgres would start from where the slot is, without a word.
    if (confirmedPosition(capture) > position) {
      throw new IllegalStateException(
          "the slot " + capture.slot() + " has moved past this job's position, so changes are lost; rebuild the job with \"sluice up --reset\"");
    }
    connection = capture.connect(true);
    try {
      stream =
          connection
              .unwrap(PGConnection.class)
              .getReplicationAPI()
              .replicationStream()
              .logical()
              .withSlotName(capture.slot())
              .withSlotOption("proto_version", 1)
              .withSlotOption("publication_names", capture.publication())
              .withStartPosition(LogSequenceNumber.valueOf(position))
              .withStatusInterval(1, TimeUnit.SECONDS)
              .withAutomaticFlush(false)
              .start();
    } catch (SQLException failure) {
      connection.close();
      throw failure;
    }
  }

  static long confirmedPosition(Capture capture) throws SQLException {
    String sql = "SELECT confirmed_flush_lsn FROM pg_replication_slots WHERE slot_name = ? AND wal_status <> 'lost'";
    try (Connection plain = capture.connect(false);
        PreparedStatement statement = plain.prepareStatement(sql)) {
      statement.setString(1, capture.slot());
      try (ResultSet found = statement.executeQuery()) {
        if (!found.next()) {
          throw new IllegalStateException("the slot " + capture.slot() + " is missing or invalidated; \"sluice up\" says how to go on");
        }
        return LogSequenceNumber.valueOf(found.getString(1)).asLong();
      }
    }
  }

  /** Deals with one message, if there is one. */
  boolean poll(Consumer<RowData> output) throws SQLException {
    ByteBuffer message = stream.readPending();
    if (message == null) {
      // The server's heartbeats say how far it has looked, so the slot moves on while only other tables change.
      if (!inTransaction && openCommit == 0) {
        advance(stream.getLastReceiveLSN().asLong());
      }
      return false;
    }
    byte kind = message.get();
    switch (kind) {
      case 'B' -> begin(message);
      case 'C' -> commit(message);
      case 'R' -> tuples.readRelation(message);
      case 'I', 'U', 'D' -> {
        if (tuples.isOurs(message.getInt()) && ++changesSeen > openChanges) {
          openChanges = changesSeen;
          emit(tuples.readChange(kind, message), output);
        }
      }
      default -> {
        // Origins and types say nothing of rows, and Sluice's publications leave out TRUNCATE.
      }
    }
    return true;
  }

  Progress progress() {
    return new Progress(position, openCommit, openChanges, true, parts);
  }

  void confirm(long checkpointed) throws SQLException {
    stream.setFlushedLSN(LogSequenceNumber.valueOf(checkpointed));
    stream.setAppliedLSN(LogSequenceNumber.valueOf(checkpointed));
    stream.forceUpdateStatus();
  }

  /** Ending the stream first would wait for the rest of a transaction, however large. */
  @Override
  public void close() throws SQLException {
    connection.close();
  }

  private void begin(ByteBuffer message) {
    long commit = message.getLong();
    openChanges = commit == openCommit ? openChanges : 0;
    openCommit = commit;
    committedAtMs = message.getLong() / 1000 + EPOCH_SHIFT_MS;
    transaction = message.getInt();
    changesSeen = 0;
    inTransaction = true;
  }

  private void commit(ByteBuffer message) {
    inTransaction = false;
    openCommit = 0;
    openChanges = 0;
    // After the flags and the commit's own place comes its end.
    advance(message.getLong(message.position() + 1 + Long.BYTES));
  }

  private void advance(long reached) {
    position = Math.max(position, reached);
    if (!parts.isEmpty() && position >= parts.get(parts.size() - 1).takenBefore()) {
      parts = List.of();
    }
  }

  private void emit(Tuples.Change change, Consumer<RowData> output) {
    String[] before = isNews(change.before()) ? change.before() : null;
    String[] after = isNews(change.after()) ? change.after() : null;
    boolean isUpsert = capture.changes() == Capture.Changes.UPSERT;
    boolean isUpdate = before != null && after != null && !(isUpsert && change.movesKey());
    if (before != null && !(isUpdate && isUpsert)) {
      output.accept(rows.row(isUpdate ? RowKind.UPDATE_BEFORE : RowKind.DELETE, before, committedAtMs));
    }
    if (after != null) {
      output.accept(rows.row(isUpdate ? RowKind.UPDATE_AFTER : RowKind.INSERT, after, committedAtMs));
    }
  }

  private boolean isNews(String[] row) {
    if (row == null) {
      return false;
    }
    for (SnapshotPart part : parts) {
      if (part.reaches(row[keyAt] == null ? "" : row[keyAt])) {
        return !part.saw(transaction, openCommit);
      }
    }
    return true;
  }
}
