package dev.sluice.cdc;

import dev.sluice.json.Bytes;
import java.util.Arrays;

/**
 * A range of keys that one database snapshot has read. A change in the log is old news if that snapshot saw it.
 *
 * @param lastKey the end of the range, included; null for the table's end. A NULL key is empty text, and comes first
 * @param transactions as `pg_current_snapshot` gives them: `xmin:xmax:running,running`
 * @param takenBefore a place in the log that every transaction which it saw committed before
 */
record SnapshotPart(String lastKey, boolean numericKeys, String transactions, long takenBefore) {
  SnapshotPart upTo(String key) {
    return new SnapshotPart(key, numericKeys, transactions, takenBefore);
  }

  boolean reaches(String key) {
    if (lastKey == null || key.isEmpty()) {
      return true;
    }
    if (numericKeys) {
      return !lastKey.isEmpty() && Long.parseLong(key) <= Long.parseLong(lastKey);
    }
    return Arrays.compareUnsigned(Bytes.utf8(key), Bytes.utf8(lastKey)) <= 0;
  }

  /** The log has only the low half of a transaction's id, which wraps around. */
  boolean saw(int transaction, long commit) {
    if (commit >= takenBefore) {
      return false;
    }
    String[] ids = transactions.split("[:,]");
    return transaction - (int) Long.parseLong(ids[1]) < 0
        && Arrays.stream(ids, 2, ids.length).noneMatch(running -> (int) Long.parseLong(running) == transaction);
  }
}
