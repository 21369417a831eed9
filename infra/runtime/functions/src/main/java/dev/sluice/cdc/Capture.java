package dev.sluice.cdc;

import java.io.Serializable;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.Properties;
import org.apache.flink.table.types.logical.RowType;
import org.postgresql.Driver;

/**
 * One table to read, and how.
 *
 * @param keyColumn orders the first snapshot, so that it can be resumed
 * @param optionalColumns those that read as NULL if the table lacks them
 */
record Capture(
    Login login,
    String schema,
    String table,
    String slot,
    String publication,
    RowType columns,
    String keyColumn,
    List<String> optionalColumns,
    Changes changes,
    boolean takesSnapshot)
    implements Serializable {

  /** Which rows an UPDATE or a DELETE gives. */
  enum Changes {
    ALL,
    UPSERT,
    AS_INSERTS
  }

  /** The way to the database. */
  record Login(String url, String database, String user, String password) implements Serializable {
    @Override
    public String toString() {
      return user + " at " + url;
    }
  }

  String name() {
    return schema + "." + table;
  }

  /** Values come as text in one spelling, whether from a query or from the log. */
  Connection connect(boolean forReplication) throws SQLException {
    Properties properties = new Properties();
    properties.setProperty("user", login.user);
    properties.setProperty("password", login.password);
    properties.setProperty("ApplicationName", "sluice");
    properties.setProperty("binaryTransfer", "false");
    properties.setProperty("tcpKeepAlive", "true");
    if (forReplication) {
      properties.setProperty("replication", "database");
      properties.setProperty("assumeMinServerVersion", "13");
      properties.setProperty("preferQueryMode", "simple");
    }
    Connection connection = new Driver().connect(login.url, properties);
    try (Statement statement = connection.createStatement()) {
      statement.execute("SET TIME ZONE 'UTC'; SET bytea_output = hex; SET extra_float_digits = 3; SET statement_timeout = 0");
    } catch (SQLException failure) {
      connection.close();
      throw failure;
    }
    return connection;
  }
}
