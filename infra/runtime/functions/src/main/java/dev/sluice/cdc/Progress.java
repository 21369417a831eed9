package dev.sluice.cdc;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.apache.flink.api.connector.source.SourceSplit;
import org.apache.flink.core.io.SimpleVersionedSerializer;
import org.apache.flink.core.memory.DataInputDeserializer;
import org.apache.flink.core.memory.DataOutputSerializer;
import org.apache.flink.types.StringValue;

/**
 * How far a table has been read. It is kept in savepoints, so its format must stay readable.
 *
 * @param position every transaction that committed before this place in the log has been read; 0 before the start
 * @param openCommit where the transaction that is partly read commits, or 0
 * @param openChanges how many of its changes have been read
 * @param parts the first snapshot, in one part for each time it was started, in the order of their keys
 */
record Progress(long position, long openCommit, long openChanges, boolean snapshotDone, List<SnapshotPart> parts) implements SourceSplit {
  static final Progress NONE = new Progress(0, 0, 0, false, List.of());

  @Override
  public String splitId() {
    return "slot";
  }

  static final class Serializer implements SimpleVersionedSerializer<Progress> {
    @Override
    public int getVersion() {
      return 1;
    }

    @Override
    public byte[] serialize(Progress progress) throws IOException {
      DataOutputSerializer out = new DataOutputSerializer(64);
      out.writeLong(progress.position);
      out.writeLong(progress.openCommit);
      out.writeLong(progress.openChanges);
      out.writeBoolean(progress.snapshotDone);
      out.writeInt(progress.parts.size());
      for (SnapshotPart part : progress.parts) {
        StringValue.writeString(part.lastKey(), out);
        out.writeBoolean(part.numericKeys());
        StringValue.writeString(part.transactions(), out);
        out.writeLong(part.takenBefore());
      }
      return out.getCopyOfBuffer();
    }

    @Override
    public Progress deserialize(int version, byte[] bytes) throws IOException {
      if (version != getVersion()) {
        throw new IOException("this savepoint was written by a newer Sluice");
      }
      DataInputDeserializer in = new DataInputDeserializer(bytes);
      Progress progress = new Progress(in.readLong(), in.readLong(), in.readLong(), in.readBoolean(), new ArrayList<>());
      for (int left = in.readInt(); left > 0; left--) {
        progress.parts.add(new SnapshotPart(StringValue.readString(in), in.readBoolean(), StringValue.readString(in), in.readLong()));
      }
      return progress;
    }
  }
}
