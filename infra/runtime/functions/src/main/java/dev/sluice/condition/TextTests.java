package dev.sluice.condition;

import dev.sluice.field.Fields;
import dev.sluice.field.Text;
import dev.sluice.index.Key;
import dev.sluice.json.ByteTable;
import dev.sluice.json.Bytes;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.BiPredicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.JsonNode;

/** Conditions on strings. Operands and patterns come with their case folded already. */
final class TextTests {
  private TextTests() {}

  static Condition read(JsonNode node, Fields fields) {
    boolean ignoreCase = node.get("ignoreCase").asBoolean();
    Text text = fields.get(node.get("field").asInt()).text(ignoreCase);
    String operator = node.path("operator").asText();
    return switch (node.get("kind").asText()) {
      case "compare" -> compare(text, operator, node.get("operand").get("text").asText());
      case "compareFields" -> compare(text, operator, fields.get(node.get("other").asInt()).text(ignoreCase));
      case "list" -> list(text, node.get("operands"), node.get("negated").asBoolean());
      default -> matches(text, Pattern.compile(node.get("pattern").asText()).matcher(""));
    };
  }

  private static Condition compare(Text text, String operator, String operand) {
    Bytes wanted = Bytes.of(Bytes.utf8(operand));
    return switch (operator) {
      case "equals" -> Condition.needing(key(text, Key.Part.WHOLE, operand), now -> text.get() != null && text.get().sameAs(wanted));
      case "startsWith" -> Condition.needing(key(text, Key.Part.START, operand), now -> text.get() != null && text.get().startsWith(wanted));
      case "endsWith" -> Condition.needing(key(text, Key.Part.END, operand), now -> text.get() != null && text.get().endsWith(wanted));
      case "contains" -> Condition.needing(text.field(), now -> text.get() != null && text.get().contains(wanted));
      default -> Condition.needing(text.field(), now -> text.get() != null && !text.get().sameAs(wanted));
    };
  }

  private static Condition compare(Text text, String operator, Text other) {
    BiPredicate<Bytes, Bytes> test =
        switch (operator) {
          case "equals" -> Bytes::sameAs;
          case "startsWith" -> Bytes::startsWith;
          case "endsWith" -> Bytes::endsWith;
          case "contains" -> Bytes::contains;
          default -> (one, another) -> !one.sameAs(another);
        };
    return Condition.needing(text.field(), now -> text.get() != null && other.get() != null && test.test(text.get(), other.get()));
  }

  private static Condition list(Text text, JsonNode operands, boolean negated) {
    Set<String> values = new LinkedHashSet<>();
    operands.forEach(operand -> values.add(operand.get("text").asText()));
    ByteTable<Boolean> table = new ByteTable<>();
    values.forEach(value -> table.add(Bytes.utf8(value), true));
    Check check = now -> text.get() != null && table.get(text.get()) == null == negated;
    List<Key> keys = values.stream().<Key>map(value -> new Key.Words(text, Key.Part.WHOLE, value)).toList();
    return negated ? Condition.needing(text.field(), check) : Condition.needing(keys, check);
  }

  private static Condition matches(Text text, Matcher matcher) {
    return Condition.needing(text.field(), now -> text.get() != null && matcher.reset(text.string()).find());
  }

  private static List<Key> key(Text text, Key.Part part, String value) {
    return List.of(new Key.Words(text, part, value));
  }
}
