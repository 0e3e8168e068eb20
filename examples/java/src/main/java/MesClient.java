import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.File;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.TimeoutException;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.apache.kafka.common.serialization.StringSerializer;

/** A small MES on the official Kafka client: it sends events one at a time, and prints what comes of each. */
public final class MesClient {
  private static final String PREFIX = System.getenv().getOrDefault("RETAKT_TOPIC_PREFIX", "retakt");
  private static final byte[] CONTENT_TYPE = "application/cloudevents+json".getBytes(StandardCharsets.UTF_8);
  private static final ObjectMapper JSON = new ObjectMapper();

  public static void main(String[] args) throws Exception {
    if (args.length < 2) {
      System.err.println("usage: MesClient HOST:PORT EVENT.json...");
      System.exit(2);
    }
    Map<String, Object> writing = Map.of("bootstrap.servers", args[0], "enable.idempotence", true);
    Map<String, Object> reading = Map.of("bootstrap.servers", args[0], "isolation.level", "read_committed");
    UUID run = UUID.randomUUID(); // A repeat has no outcome, so each run of this example is a source of its own.
    try (var producer = new KafkaProducer<>(writing, new StringSerializer(), new StringSerializer());
        var consumer = new KafkaConsumer<>(reading, new StringDeserializer(), new StringDeserializer())) {
      listenFromNow(consumer);
      for (String file : List.of(args).subList(1, args.length)) {
        ObjectNode event = (ObjectNode) JSON.readTree(new File(file));
        event.put("source", event.get("source").asText() + "/" + run);
        var record = new ProducerRecord<>(PREFIX + ".events", event.get("subject").asText(), event.toString());
        record.headers().add("content-type", CONTENT_TYPE);
        producer.send(record).get();
        System.out.println(event.get("type").asText() + ": " + outcomeOf(event, consumer));
      }
    }
  }

  /** The plans themselves are in PREFIX.plans. */
  private static void listenFromNow(Consumer<String, String> consumer) {
    List<TopicPartition> partitions = Stream.of(PREFIX + ".kpis", PREFIX + ".alerts")
        .flatMap(topic -> consumer.partitionsFor(topic).stream())
        .map(info -> new TopicPartition(info.topic(), info.partition()))
        .toList();
    consumer.assign(partitions);
    consumer.endOffsets(partitions).forEach(consumer::seek);
  }

  /** Every event ends in exactly one of: KPIs, a rejection, or the removal of its line. */
  private static String outcomeOf(JsonNode event, Consumer<String, String> consumer)
      throws IOException, TimeoutException {
    for (Instant end = Instant.now().plusSeconds(60); Instant.now().isBefore(end); ) {
      for (var record : consumer.poll(Duration.ofMillis(200))) {
        JsonNode answer = JSON.readTree(record.value());
        JsonNode data = answer.get("data");
        String outcome = switch (answer.get("type").asText()) {
          case "retakt.kpis.updated" -> "%s, plan %s, %s moved"
              .formatted(data.get("status").asText(), data.get("version"), data.get("tasks_moved"));
          case "retakt.event.rejected" -> "rejected: " + data.get("reason").asText();
          case "retakt.line.removed" -> "removed";
          default -> null;
        };
        Iterable<JsonNode> causes = data.has("event") ? List.of(data.get("event")) : data.get("caused_by");
        for (JsonNode cause : causes) {
          if (outcome != null && Stream.of("source", "id").allMatch(key -> cause.path(key).equals(event.get(key)))) {
            return outcome;
          }
        }
      }
    }
    throw new TimeoutException("No outcome within a minute. Is a rebalancer running?");
  }
}
