package dev.sluice.condition;

import dev.sluice.field.Amount;
import dev.sluice.field.Fields;
import dev.sluice.field.Quantity;
import dev.sluice.index.Key;
import dev.sluice.json.Bytes;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.JsonNode;

/** Conditions on numbers, times and booleans. */
final class QuantityTests {
  /** An operator is the set of these outcomes for which it holds. */
  private static final int BELOW = 1;

  private static final int EQUAL = 2;
  private static final int ABOVE = 4;

  /** An operand. With {@code fromNow}, its amount is set anew for each event. */
  private record Operand(Amount amount, Long fromNow) {
    Amount at(long now) {
      if (fromNow != null) {
        amount.set(now + fromNow);
      }
      return amount;
    }

    double orElse(double unbounded) {
      return fromNow == null ? amount.value : unbounded;
    }
  }

  private QuantityTests() {}

  static Condition read(JsonNode node, Fields fields) {
    Quantity.Type type = Quantity.Type.valueOf(node.get("type").asText().toUpperCase(Locale.ROOT));
    Quantity quantity = fields.get(node.get("field").asInt()).quantity(type);
    int outcomes = outcomes(node.path("operator").asText());
    return switch (node.get("kind").asText()) {
      case "compare" -> compare(quantity, outcomes, operand(node.get("operand")));
      case "between" -> between(quantity, operand(node.get("min")), operand(node.get("max")));
      case "list" -> list(quantity, node.get("operands"), node.get("negated").asBoolean());
      default -> {
        Quantity other = fields.get(node.get("other").asInt()).quantity(type);
        yield Condition.needing(quantity.field(), now -> holds(quantity.get(), outcomes, other.get()));
      }
    };
  }

  private static Condition compare(Quantity quantity, int outcomes, Operand operand) {
    double low = (outcomes & BELOW) == 0 ? operand.orElse(Double.NEGATIVE_INFINITY) : Double.NEGATIVE_INFINITY;
    double high = (outcomes & ABOVE) == 0 ? operand.orElse(Double.POSITIVE_INFINITY) : Double.POSITIVE_INFINITY;
    return Condition.needing(List.of(new Key.Range(quantity, low, high)), now -> holds(quantity.get(), outcomes, operand.at(now)));
  }

  private static Condition between(Quantity quantity, Operand min, Operand max) {
    return Condition.needing(
        List.of(new Key.Range(quantity, min.orElse(Double.NEGATIVE_INFINITY), max.orElse(Double.POSITIVE_INFINITY))),
        now -> holds(quantity.get(), ABOVE | EQUAL, min.at(now)) && holds(quantity.get(), BELOW | EQUAL, max.at(now)));
  }

  private static Condition list(Quantity quantity, JsonNode nodes, boolean negated) {
    List<Operand> operands = new ArrayList<>();
    nodes.forEach(node -> operands.add(operand(node)));
    Operand[] moving = operands.stream().filter(operand -> operand.fromNow != null).toArray(Operand[]::new);
    Amount[] fixed =
        operands.stream()
            .filter(operand -> operand.fromNow == null)
            .map(Operand::amount)
            .sorted(Comparator.comparingDouble(amount -> amount.value))
            .toArray(Amount[]::new);
    Check check = now -> !Double.isNaN(quantity.get().value) && includes(fixed, moving, quantity.get(), now) != negated;
    List<Key> keys = Arrays.stream(fixed).<Key>map(amount -> new Key.Range(quantity, amount.value, amount.value)).toList();
    return negated || moving.length > 0 ? Condition.needing(quantity.field(), check) : Condition.needing(keys, check);
  }

  private static boolean includes(Amount[] sorted, Operand[] moving, Amount amount, long now) {
    int first = 0;
    for (int end = sorted.length; first < end; ) {
      int middle = first + end >>> 1;
      if (sorted[middle].value < amount.value) {
        first = middle + 1;
      } else {
        end = middle;
      }
    }
    for (int at = first; at < sorted.length && sorted[at].value == amount.value; at++) {
      if (amount.order(sorted[at]) == 0) {
        return true;
      }
    }
    for (Operand operand : moving) {
      if (amount.order(operand.at(now)) == 0) {
        return true;
      }
    }
    return false;
  }

  private static boolean holds(Amount amount, int outcomes, Amount other) {
    if (Double.isNaN(amount.value) || Double.isNaN(other.value)) {
      return false;
    }
    int order = amount.order(other);
    return (outcomes & (order < 0 ? BELOW : order > 0 ? ABOVE : EQUAL)) != 0;
  }

  private static int outcomes(String operator) {
    return switch (operator) {
      case "notEquals" -> BELOW | ABOVE;
      case "greaterThan" -> ABOVE;
      case "greaterThanOrEqual" -> ABOVE | EQUAL;
      case "lessThan" -> BELOW;
      case "lessThanOrEqual" -> BELOW | EQUAL;
      default -> EQUAL;
    };
  }

  private static Operand operand(JsonNode node) {
    Amount amount = new Amount();
    if (node.has("text")) {
      amount.parse(Bytes.of(Bytes.utf8(node.get("text").asText())));
    } else {
      amount.set(node.has("epochMs") ? node.get("epochMs").asLong() : node.path("value").asInt());
    }
    return new Operand(amount, node.has("offsetMs") ? node.get("offsetMs").asLong() : null);
  }
}
