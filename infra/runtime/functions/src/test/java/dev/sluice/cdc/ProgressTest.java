package dev.sluice.cdc;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.io.IOException;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ProgressTest {
  /** Version 1, as savepoints hold it. Every later release must read these very bytes. */
  private static final String STORED = "0000000000000001" + "0000000000000002" + "0000000000000003" + "00" + "00000001" + "0239" + "01" + "05353a353a" + "0000000000000004";

  @Test
  void readsWhatWasStored() throws IOException {
    Progress progress = new Progress(1, 2, 3, false, List.of(new SnapshotPart("9", true, "5:5:", 4)));
    assertEquals(progress, new Progress.Serializer().deserialize(1, HexFormat.of().parseHex(STORED)), "read");
    assertEquals(STORED, HexFormat.of().formatHex(new Progress.Serializer().serialize(progress)), "written");
  }

  @Test
  void knowsWhichTransactionsASnapshotSawWhereIdsWrapAround() {
    SnapshotPart part = new SnapshotPart(null, true, "4294967290:4294967300:4294967290,4294967299", 100);
    assertEquals(List.of(true, false, true, false, true, false), Stream.of(-7, -6, -1, 3, 2, 4).map(id -> part.saw(id, 99)).toList(), "by id");
  }

  @Test
  void ordersKeysAsTheSnapshotDoes() {
    assertEquals(List.of(true, true, false), Stream.of("", "9", "10").map(new SnapshotPart("9", true, "", 0)::reaches).toList(), "numbers");
    assertEquals(List.of(true, true, false), Stream.of("", "10", "é").map(new SnapshotPart("9", false, "", 0)::reaches).toList(), "text");
  }
}
